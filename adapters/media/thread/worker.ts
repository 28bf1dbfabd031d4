/** The media thread's program. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { systemClock } from "../../common/runtime/clock.js";
import { udp } from "../../transport/udp.js";
import { MediaEngine } from "../rtp/engine.js";
import { batched, type Order, type Reply } from "./messages.js";

const parent = parentPort as MessagePort;
const reply = batched<Reply>((replies) => parent.postMessage(replies));
const engine = new MediaEngine(systemClock, udp, Math.random, reply);

parent.on("message", (orders: readonly Order[]) => {
  for (const order of orders) {
    if (order.kind === "command") engine.command(order.trunk, order.circuit, order.command);
    else if (order.kind === "announcements") engine.setAnnouncements(order.trunk, order.announcements);
    else if (order.kind === "close") engine.close(order.trunk);
    else {
      const { trunk } = order.plan;
      engine.open(order.plan).then(
        () => reply({ kind: "opened", trunk }),
        (error: Error) => reply({ kind: "opened", trunk, error }),
      );
    }
  }
});
