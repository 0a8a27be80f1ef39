// Keeps the page current. The server renders it, so there is no second copy of its layout here.
async function refresh() {
  const main = document.querySelector("main");
  if ("final" in main.dataset) return;
  if (!document.hidden && getSelection().isCollapsed) {
    try {
      const reply = await fetch(location.href, { signal: AbortSignal.timeout(10000) });
      const next = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("main");
      next.dataset.refreshed = "";
      if (!next.isEqualNode(main)) replace(main, next);
      document.getElementById("stale").hidden = true;
    } catch {
      document.getElementById("stale").hidden = false;
    }
  }
  setTimeout(refresh, 1000);
}

// Keeps the focus, and how far each table is scrolled.
function replace(main, next) {
  const focused = main.contains(document.activeElement) && document.activeElement.href;
  const offsets = [...main.querySelectorAll(".scroll")].map(table => table.scrollLeft);
  main.replaceWith(next);
  next.querySelectorAll(".scroll").forEach((table, k) => { table.scrollLeft = offsets[k] ?? 0; });
  [...next.querySelectorAll("a")].find(link => link.href === focused)?.focus({ preventScroll: true });
}

setTimeout(refresh, 1000);
