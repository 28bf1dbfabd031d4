/** A channel's assignment (Q.1002 4.1), and handover (Q.1005 5.3 and 6.3). Inputs that begin "new:" come from the new path. */
import type { Failure } from "../../../mappings/events.js";
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { HandoverCause, HandoverRefusal } from "../../contracts/msc.js";
import type { LocalPath } from "./local-path.js";
import { Measurement } from "./measurement.js";
import type { Attempt, PathNews } from "./path.js";
import type { Radio } from "./radio.js";

export type RadioState =
  "signalling" | "queued" | "assigning" | "steady" | "measuring" | "preparing" | "executing" | "lost" | "closed";

/** The last three take their values from Q.1005's timers, by the kind of handover. */
export type RadioTimer = "queue" | "assignment" | "retry" | "measuring" | "preparing" | "executing";

export type RadioInputs = PathNews & { [Name in keyof PathNews as `new:${Name}`]: PathNews[Name] } & {
  assign: { readonly rank: number; readonly speech: boolean };
  /** At MSC-B, the mobile has come from MSC-A. */
  arrived: LocalPath;
  measured: undefined;
  close: undefined;
};
type On = Transitions<Radio, RadioState, RadioInputs, RadioTimer>;

function noChannel(radio: Radio, reason: Failure): RadioState {
  radio.trunk.msc.count("assignment", "failed");
  radio.local?.withdraw();
  radio.user.heardFromRadio({ type: "no-channel", reason });
  return "signalling";
}

/** The mobile is on a channel, and may have to leave it. */
function settle(radio: Radio, soon: boolean): RadioState {
  for (const message of radio.heldBack.splice(0)) radio.current?.tell(message);
  if (radio.local?.mustLeave && soon) radio.post("blocked", undefined);
  else if (radio.local?.mustLeave) radio.start("retry");
  return "steady";
}

/** States 1 to 3 of Figure 10: the new cell is named, or found by measurement. */
function initiate(radio: Radio, cells: readonly string[] | undefined, cause: HandoverCause): RadioState {
  radio.cause = cause;
  radio.candidates = [...new Set(cells)];
  if (cells?.length) return tryNext(radio, "unknown-cell");
  radio.measurement = new Measurement(radio.local as LocalPath, () => radio.post("measured", undefined));
  return radio.measurement.done ? measured(radio) : "measuring";
}

function measured(radio: Radio): RadioState {
  radio.candidates = radio.measurement?.finish() ?? [];
  radio.measurement = undefined;
  return tryNext(radio, "unknown-cell");
}

/** Q.1002 5.3.4: a blocked channel is left for another of its cell, and a blocked cell for a neighbour. */
function vacate(radio: Radio): RadioState | undefined {
  const { local } = radio;
  if (!local?.mustLeave) return undefined;
  return initiate(radio, local.cell.blocked ? undefined : [local.cell.name], "maintenance");
}

/** 4.1: when no new path can be had, the old one is kept. */
function tryNext(radio: Radio, why: HandoverRefusal): RadioState {
  radio.abandon();
  const cell = radio.candidates.shift();
  if (cell === undefined) return giveUp(radio, why);
  const attempt = radio.approach(cell, radio.candidates.length === 0);
  if (typeof attempt === "string") return tryNext(radio, attempt);
  radio.attempt = attempt;
  return "preparing";
}

function giveUp(radio: Radio, why: HandoverRefusal): RadioState {
  radio.abandon();
  if (!radio.current) return radio.lose("handover-failed");
  // A base station that asked for nothing need not hear of it.
  if (radio.cause === "quality" || !radio.local || radio.state === "executing") radio.current.reject(why);
  return settle(radio, false);
}

/** 4.2, at MSC-A. A request that comes during another means that MSC-B has given the other up. */
function subsequent(radio: Radio, { msc, request }: PathNews["subsequent"]): RadioState {
  const { trunk, user } = radio;
  radio.abandon();
  radio.cause = request.cause;
  radio.candidates = [];
  for (const message of radio.heldBack.splice(0)) radio.current?.tell(message);
  if (msc === trunk.msc.title) {
    const cell = trunk.cellAt(request.to);
    if (!cell) return giveUp(radio, "unknown-cell");
    radio.attempt = radio.claimIn(cell, true);
  } else if (trunk.knows(msc)) radio.attempt = user.reach(msc, { ...request, ...user.traveller }, radio.report);
  else return giveUp(radio, "unknown-msc");
  return "preparing";
}

/** 4.1: the speech goes over, and the old channel is released, at HA-CONFIRM or HB-CONFIRM, whichever is first. */
function leaveOldPath(radio: Radio): void {
  const old = radio.current;
  if (!old) return;
  radio.current = undefined;
  radio.user.heardFromRadio({ type: "moved" });
  old.close();
}

function complete(radio: Radio): RadioState {
  const { path, procedure, cause } = radio.attempt as Attempt;
  leaveOldPath(radio);
  radio.current = path;
  radio.attempt = undefined;
  if (procedure) radio.trunk.msc.count(procedure, "done");
  radio.user.heardFromRadio({ type: "handed-over", to: radio.local?.cell, cause });
  return settle(radio, true);
}

function reverted(radio: Radio): RadioState {
  radio.abandon();
  return settle(radio, false);
}

const uplink: On["uplink"] = (radio, message) => radio.user.heardFromRadio({ type: "uplink", message });

const always: On = {
  uplink,
  malicious: (radio) => radio.user.heardFromRadio({ type: "malicious" }),
  lost: (radio, reason) => radio.lose(reason),
  close: (radio) => radio.end(),
};

const withoutChannel: On = {
  ...always,
  required: (radio) => radio.current?.reject("no-channel"),
  refused: (radio, why) => noChannel(radio, why === "no-channel" ? "radio-congestion" : "radio-failure"),
};

const onChannel: On = {
  ...always,
  subsequent,
  movedWithin: (radio) => radio.user.heardFromRadio({ type: "handed-over", to: undefined, cause: "quality" }),
};

export const radioStates: StateTable<Radio, RadioState, RadioInputs, RadioTimer> = {
  signalling: {
    initial: true,
    supervisedBy: "the set-up timers of the leg that owns the radio",
    to: ["queued", "steady", "lost", "closed"],
    on: {
      ...always,
      required: withoutChannel.required,
      assign: (radio, { rank, speech }) => {
        radio.local?.claim(rank, { type: "assignment", speech }, true);
        return "queued";
      },
      arrived: (radio, path) => {
        radio.current = path;
        path.owner = radio;
        return settle(radio, true);
      },
    },
  },
  queued: {
    to: ["assigning", "signalling", "lost", "closed"],
    timers: ["queue"],
    on: {
      ...withoutChannel,
      // Q.1002 4.1.2: the mobile is told, with the longest that it may wait.
      queued: ({ local, trunk }) =>
        local?.connection.tell({ type: "queued", wait: trunk.context.settings.timers.queue / 1000 }),
      granted: () => "assigning",
      queue: (radio) => noChannel(radio, "radio-congestion"),
    },
  },
  assigning: {
    to: ["steady", "signalling", "lost", "closed"],
    timers: ["assignment"],
    on: {
      ...withoutChannel,
      assigned: (radio) => {
        radio.trunk.msc.count("assignment", "done");
        radio.user.heardFromRadio({ type: "assigned" });
        return settle(radio, true);
      },
      assignment: (radio) => noChannel(radio, "radio-failure"),
    },
  },
  steady: {
    stable: true,
    to: ["measuring", "preparing", "lost", "closed"],
    keeps: ["retry"],
    on: { ...onChannel, required: (radio, cells) => initiate(radio, cells, "quality"), blocked: vacate, retry: vacate },
  },
  measuring: {
    to: ["preparing", "steady", "lost", "closed"],
    timers: ["measuring"],
    on: {
      ...onChannel,
      measured: (radio) => (radio.measurement?.done ? measured(radio) : undefined),
      measuring: measured,
    },
  },
  preparing: {
    to: ["executing", "steady", "lost", "closed"],
    timers: ["preparing"],
    on: {
      ...onChannel,
      "new:ready": (radio, command) => {
        radio.current?.command(command);
        return "executing";
      },
      "new:refused": tryNext,
      "new:reverted": (radio) => tryNext(radio, "failed"),
      "new:lost": (radio) => tryNext(radio, "failed"),
      reverted,
      preparing: (radio) => tryNext(radio, "no-channel"),
    },
  },
  // T102, T103 and T104: the old path is kept, unless the mobile is known to have left it.
  executing: {
    to: ["steady", "preparing", "lost", "closed"],
    timers: ["executing"],
    on: {
      ...onChannel,
      confirmed: leaveOldPath,
      lost: leaveOldPath,
      reverted,
      "new:completed": complete,
      "new:uplink": uplink,
      "new:refused": giveUp,
      "new:reverted": (radio) => giveUp(radio, "failed"),
      "new:lost": (radio) => giveUp(radio, "failed"),
      executing: (radio) => giveUp(radio, "failed"),
    },
  },
  lost: {
    supervisedBy: "the leg, which is told of the loss and releases at once",
    to: ["closed"],
    on: { close: always.close },
  },
  closed: { to: [], on: {} },
};
