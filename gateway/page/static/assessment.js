// Follows an assessment that is under way, and shows the page afresh when its state changes.
"use strict";

(function () {
  const PAUSE_MS = 1000;
  const shown = document.getElementById("progress");

  async function look() {
    try {
      const answer = await fetch(shown.dataset.page + "/progress");
      if (answer.status >= 400 && answer.status < 500) return location.assign("/assessments");
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const fresh = page.getElementById("progress");
      if (fresh.dataset.state !== shown.dataset.state) return location.replace(shown.dataset.page);
      shown.replaceChildren(...fresh.childNodes);
      document.getElementById("unreached").hidden = true;
    } catch {
      document.getElementById("unreached").hidden = false;
    }
    setTimeout(look, PAUSE_MS);
  }

  setTimeout(look, PAUSE_MS);
})();
