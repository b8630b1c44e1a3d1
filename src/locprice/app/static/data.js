// Changes to the data, made in the order that the user asked for them.

import { createQueue, send } from "./api.js";
import { attempt, busy, byId } from "./dom.js";
import { figure } from "./format.js";
import { setData, store } from "./store.js";

const queued = createQueue();
const withNewOptions = new WeakSet();

export const inTurn = (task) => queued(() => busy(byId("data-view"), task));

function change(request) {
  return attempt(byId("reading-error"), () => inTurn(async () => setData(await request())));
}

export function upload(files, isAdded) {
  return change(() => {
    const [size, limit] = [files.reduce((sum, file) => sum + file.size, 0), store.limits.upload_bytes];
    // The server would refuse it too, but a browser that is still sending hears only that the connection broke.
    if (size > limit) throw new Error(`too large: ${figure(size)} bytes, and the limit is ${figure(limit)}`);
    const form = new FormData();
    for (const file of files) form.append("files", file);
    return send("POST", `data/files${isAdded ? "?add=1" : ""}`, form);
  });
}

export const useExample = (name) => change(() => send("POST", "data/example", { name }));

/** `edit` gives the keys to replace, from the data as they are once earlier edits have been answered. */
export const amend = (edit) => change(() => send("PATCH", "data", edit(store.data)));

export function setOptions(options) {
  return inTurn(async () => {
    const data = await send("PATCH", "data", { options });
    withNewOptions.add(data);
    setData(data);
  });
}

/** Whether these data answer a change of options. */
export const isAmended = (data) => withNewOptions.has(data);
