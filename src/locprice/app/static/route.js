// The address says what is shown (#data, #plan/ID, #compare/ID/ID), so reloading and going back both work.

export const address = (...parts) => `#${parts.join("/")}`;

export function route() {
  const [view, ...ids] = location.hash.slice(1).split("/");
  return { view, ids };
}

function announceRoute() {
  dispatchEvent(new Event("hashchange"));
}

/** Unlike setting `location.hash`, this has drawn the view by the time it returns. */
export function go(...parts) {
  if (location.hash !== address(...parts)) history.pushState(null, "", address(...parts));
  announceRoute();
}

export function redirect(...parts) {
  history.replaceState(null, "", address(...parts));
  announceRoute();
}
