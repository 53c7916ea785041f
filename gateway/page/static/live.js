// Keeps the home screen current for months. It reloads only when the dock has just answered,
// because a browser's error page would never come back by itself. Old tablets must parse it.
"use strict";

(function () {
  const SILENCE_MS = 40000; // The dock sends a beat every 15 s.
  const GRACE_MS = 5000;
  const RETRY_MS = 3000;

  const screen = document.getElementById("screen");
  const verdict = () => document.getElementById("verdict");
  const version = verdict().dataset.version;
  let source, retryTimer, lostTimer;

  function showLost(lost) {
    document.getElementById("lost").hidden = !lost;
    screen.classList.toggle("stale", lost);
  }

  function expectWordWithin(ms) {
    clearTimeout(lostTimer);
    lostTimer = setTimeout(() => showLost(true), ms);
  }

  function connectIn(ms) {
    clearTimeout(retryTimer);
    retryTimer = setTimeout(connect, ms);
  }

  function disconnect() {
    clearTimeout(retryTimer);
    if (source) source.close();
  }

  function connect() {
    disconnect();
    let heard = false;
    connectIn(SILENCE_MS);
    source = new EventSource(screen.dataset.events);
    source.onmessage = function (event) {
      heard = true;
      showLost(false);
      expectWordWithin(SILENCE_MS);
      connectIn(SILENCE_MS);
      const html = JSON.parse(event.data);
      if (html) draw(html);
    };
    source.onerror = function () {
      if (source.readyState === EventSource.CLOSED) leaveIfTurnedAway();
      disconnect();
      if (heard) expectWordWithin(GRACE_MS);
      connectIn(heard ? 0 : RETRY_MS);
    };
  }

  function leaveIfTurnedAway() {
    fetch(location.pathname, { method: "HEAD", credentials: "same-origin" }).then(
      (answer) => [401, 404].includes(answer.status) && location.replace("/"),
      () => {}
    );
  }

  function draw(html) {
    const fresh = document.createElement("div");
    fresh.innerHTML = html;
    const before = verdict().querySelector("h1").textContent;
    const focused = screen.contains(document.activeElement) && document.activeElement.href;
    const parts = Array.from(fresh.children);
    if (parts.length !== screen.children.length) screen.innerHTML = html;
    parts.forEach(function (part, index) {
      const old = screen.children[index];
      if (!old.isEqualNode(part)) old.replaceWith(part);
    });
    const link = Array.from(screen.querySelectorAll("a")).find((a) => a.href === focused);
    if (link) link.focus({ preventScroll: true });
    const after = verdict().querySelector("h1").textContent;
    if (after !== before) document.getElementById("spoken").textContent = after;
    if (verdict().dataset.version !== version) location.reload();
  }

  // A browser allows six connections to a host, so a tab that nobody sees gives its own back.
  function followVisibility() {
    if (document.hidden) return disconnect();
    expectWordWithin(GRACE_MS);
    connect();
  }

  document.addEventListener("visibilitychange", followVisibility);
  followVisibility();
})();
