// Tables and formulas that are wider than the page. book.css has the styles that go with this.

const SMALLEST_PERCENT = 75;
const SCROLLING = ".table-wrapper, .math-wrapper, .text_html, .columns pre";

/** Set a formula that is a little too wide in smaller type, so that its number is in view. */
function shrink(box) {
  box.style.fontSize = "";
  for (let size = 97; box.scrollWidth > box.clientWidth && size >= SMALLEST_PERCENT; size -= 2) {
    box.style.fontSize = `${size}%`;
  }
}

/** Fade each edge of a box beyond which there is more to see. */
function markEdges(box) {
  box.classList.toggle("more-left", box.scrollLeft > 1);
  box.classList.toggle("more-right", box.scrollWidth - box.clientWidth - box.scrollLeft > 1);
}

/** Say above a box that it scrolls, at any width of the page at which it does. */
function watch(box) {
  const cue = document.createElement("div");
  cue.className = "scroll-cue";
  cue.textContent = "Scroll sideways for the rest →";
  box.before(cue);

  function fit() {
    if (box.matches(".math-wrapper")) shrink(box);
    cue.hidden = box.scrollWidth <= box.clientWidth + 1;
    markEdges(box);
  }

  fit();
  addEventListener("resize", fit);
  box.closest("details")?.addEventListener("toggle", fit);
  box.addEventListener("scroll", () => markEdges(box));
}

/** On a phone, each row of the scorecard becomes a list, so each cell must know its heading. */
function labelScorecard(table) {
  const headings = [...table.querySelectorAll("thead th")].map((cell) => cell.textContent.trim());
  if (!headings.includes("Verdict") || !headings.includes("Claim")) return;
  table.classList.add("scorecard");
  for (const cell of table.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex];
}

document.querySelectorAll("article table").forEach(labelScorecard);

addEventListener("load", async () => {
  await globalThis.MathJax?.startup?.promise;
  await document.fonts.ready;
  document.querySelectorAll(SCROLLING).forEach(watch);
  document.body.classList.add("fitted");
});
