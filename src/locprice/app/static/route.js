// The address says what is shown, so reloading and going back both work. Its query names the tab's one project, and its
// fragment the view: #data, #plan/ID or #compare/ID/ID.

/** Null on the first screen, which lists the projects. Another project is another page, so nothing carries over. */
export const projectId = new URLSearchParams(location.search).get("project");
export const projectAddress = (id) => `/?project=${encodeURIComponent(id)}`;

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
