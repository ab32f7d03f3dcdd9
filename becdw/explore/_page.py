"""The CSS, the notes and the script that fit an explorer into JupyterLab's page."""

# An explorer has two outputs: its widget, and then this style sheet with a copy of the kept views.
# While the widget lives, the copy is hidden. A widget does not outlive its kernel, so in a reopened
# notebook the last rules hide JupyterLab's error about that, and give advice in its place.
STYLE_SHEET = """<style>
.becdw-clickable {cursor: crosshair}
.becdw-text {position: relative}
.becdw-working {
  position: absolute; inset: 0; background: var(--jp-layout-color0, white);
  visibility: hidden; animation: becdw-appear 0s 0.3s forwards;
}
@keyframes becdw-appear {to {visibility: visible}}
.becdw-text .widget-html-content {line-height: 19px; white-space: pre-line}
.becdw-headline .widget-html-content {font-size: 20px; font-weight: bold; white-space: nowrap}
.becdw-kept pre {white-space: pre-wrap; line-height: 19px}
.jp-OutputArea-child:has(.becdw-explorer) + :has(.becdw-saved) {display: none}
.jp-OutputArea-child:has(+ * .becdw-saved):has(> .lm-Panel) {
  &:not(:has(.jp-OutputArea-output *)) > .jp-OutputArea-output {display: none}
  &:not(:has(.jp-OutputArea-output *)) + * .becdw-saved::before {
    content: "This explorer needs the cells above it. To start it again, choose Run All Cells "
      "in the Run menu.";
  }
}
</style>"""

# It stands above the saved views as plain text, since an untrusted notebook loses its style sheet.
NEEDS_THE_FOLDER = (
    "<p>Running this cell again replaces the views below by those in the folder <code>kept</code>"
    " beside the notebook. Without that folder, they will be gone when you next save.</p>"
)

# It covers the caption, but only if the picture has not come after 0.3 s.
WORKING = '<div class="becdw-working">Working…</div>'

# A widget runs no <script>, so this one is the `onload` of an empty style. It does two things.
# It names the sliders, their number boxes and the play buttons for a screen reader, as ipywidgets
# does not. And it scrolls to the explorer: JupyterLab moves on to the next cell before the output
# arrives, which would leave the controls above the screen.
ON_LOAD = """<style onload="
this.onload = null;
setTimeout(() => {
  const box = this.closest('.becdw-explorer');
  for (const slider of box.querySelectorAll('.widget-slider')) {
    const name = slider.querySelector('label').textContent;
    slider.querySelector('[role=slider]').ariaLabel = name;
    const field = slider.nextElementSibling?.querySelector('.becdw-field input');
    if (field) field.ariaLabel = name;
  }
  box.querySelectorAll('.widget-play button').forEach((button, n) => {
    button.ariaLabel = ['Play or pause', 'Stop', 'Repeat'][n];
  });

  const notebook = box.closest('.jp-Notebook');
  const cells = [...notebook?.querySelectorAll('.jp-Cell') ?? []];
  const own = cells.indexOf(box.closest('.jp-Cell'));
  const active = cells.findIndex(cell => cell.matches('.jp-mod-active'));
  if (active < 0) return;
  const first = notebook.querySelector('.becdw-explorer');
  const gap = first.getBoundingClientRect().top - notebook.getBoundingClientRect().top;
  const runAll = active == cells.length - 1 && (box == first || Math.abs(gap) < 20);
  if (runAll) first.scrollIntoView();
  else if (active == own || active == own + 1) box.scrollIntoView();
}, 300);
"></style>"""
