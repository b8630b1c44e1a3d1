// Changes to the data, made in the order that the user asked for them.

import { createQueue, send } from "./api.js";
import { attempt, busy, byId } from "./dom.js";
import { setData, store } from "./store.js";

const queued = createQueue();

export const inTurn = (task) => queued(() => busy(byId("data-view"), task));

/** `request` gives the new data. */
export const change = (request) => attempt(byId("reading-error"), () => inTurn(async () => setData(await request())));

/** A correction applies to the data on the screen, once earlier ones have been answered. */
export const amend = (correction) => change(() => send("PATCH", "data", { source: store.data.source, ...correction }));

/** An answer means nothing to another question, so it goes with the data that asked it. */
export const answer = ({ source }, position) => amend({ source, answer: position });
