// Links that save a file, in a book that was opened from disk: see ../downloads.py.

globalThis.saveFile = (name, text) => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
};

function saveByScript(event) {
  event.preventDefault();
  const script = document.createElement("script");
  script.src = `${event.currentTarget.href}.js`;
  document.head.append(script);
}

if (location.protocol === "file:") {
  for (const link of document.querySelectorAll("a[download]")) {
    link.addEventListener("click", saveByScript);
  }
}
