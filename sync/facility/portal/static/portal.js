// Conveniences. Every page works without them.
"use strict";

// While capturing, so that a form that was not confirmed does not count as sent.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) {
    event.preventDefault();
    event.stopPropagation();
  }
  // A download leaves the page in place, and may be asked for again.
  if ("download" in event.target.dataset) event.stopPropagation();
}, true);

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

for (const button of document.querySelectorAll("[data-copy]")) {
  const source = document.getElementById(button.dataset.copy);
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", () => {
    // If the browser refuses, the text is at least selected.
    window.getSelection().selectAllChildren(source);
    navigator.clipboard.writeText(source.textContent).then(
      () => { document.getElementById("copied").textContent = button.dataset.copied; },
      () => {},
    );
  });
}
