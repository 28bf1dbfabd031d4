/** The media thread's program. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { systemClock } from "../../common/runtime/clock.js";
import { rtpSockets } from "../../transport/rtp/sockets.js";
import { MediaEngine } from "../rtp/engine.js";
import { batched, type FromMediaThread, type ToMediaThread } from "./messages.js";

const parent = parentPort as MessagePort;
const send = batched<FromMediaThread>((messages) => parent.postMessage(messages));
const engine = new MediaEngine(systemClock, rtpSockets(), Math.random, send);

function reportBound(id: number, bound: Promise<void>): void {
  bound.then(
    () => send({ kind: "bound", id }),
    (error: Error) => send({ kind: "bound", id, error }),
  );
}

parent.on("message", (messages: readonly ToMediaThread[]) => {
  for (const message of messages) {
    if (message.kind === "command") engine.command(message.trunk, message.circuit, message.command);
    else if (message.kind === "agree") engine.agree(message.id, message.terms);
    else if (message.kind === "open-call") engine.openCall(message.trunk, message.id, message.local);
    else if (message.kind === "close-call") engine.closeCall(message.id);
    else if (message.kind === "bind-call-port") reportBound(message.id, engine.bindCallPort(message.local));
    else if (message.kind === "unbind-call-port") engine.unbindCallPort(message.local);
    else if (message.kind === "call-trunk") engine.setCallTrunk(message.plan);
    else if (message.kind === "announcements") engine.setAnnouncements(message.trunk, message.announcements);
    else if (message.kind === "close") engine.close(message.trunk);
    else if (message.kind === "end-reservations") engine.endReservations();
    else if (message.kind === "reserve") reportBound(message.id, engine.reserve(message.first, message.circuits));
    else reportBound(message.id, engine.open(message.plan));
  }
});
