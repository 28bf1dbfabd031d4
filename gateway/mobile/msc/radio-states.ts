/** The states of channel assignment (Q.1002 4.1) and of handover (Q.1005 5.3 and 6.3). */

import type { StateTable, Transitions } from "../../../adapters/common/fsm/machine.js";
import type { HandoverCause, HandoverRefusal } from "../../../adapters/contracts/msc.js";
import type { Failure } from "../../../mappings/events.js";
import type { LocalPath } from "./local-path.js";
import type { HandoverAttempt, PathEvents } from "./path.js";
import type { RadioControl } from "./radio.js";

export type RadioState =
  "signalling" | "queued" | "assigning" | "steady" | "measuring" | "preparing" | "executing" | "lost" | "closed";

/** `measuring`, `preparing` and `executing` each stand for a timer of Q.1005, chosen by the kind of handover. */
export type RadioTimer = "queue" | "assignment" | "retry" | "measuring" | "preparing" | "executing";

/** An event of the serving path has its own name. An event of a handover's target path has the prefix "new:". */
export type RadioInputs = PathEvents & { [Name in keyof PathEvents as `new:${Name}`]: PathEvents[Name] } & {
  assign: { readonly rank: number; readonly speech: boolean };
  /** At MSC-B, the MS has arrived from MSC-A on this path. */
  arrived: LocalPath;
  measured: undefined;
  close: undefined;
};
type On = Transitions<RadioControl, RadioState, RadioInputs, RadioTimer>;

function assignmentFailed(radio: RadioControl, reason: Failure): RadioState {
  radio.trunk.msc.count("assignment", "failed");
  radio.localPath?.connection.releaseChannel();
  radio.user.onRadioEvent({ type: "no-channel", reason });
  return "signalling";
}

function assignmentComplete(radio: RadioControl): RadioState {
  radio.trunk.msc.count("assignment", "done");
  radio.user.onRadioEvent({ type: "assigned" });
  return enterSteady(radio, true);
}

/** The MS is on a channel. If that channel is blocked, a handover is tried at once or after the retry timer. */
function enterSteady(radio: RadioControl, vacateAtOnce: boolean): RadioState {
  for (const message of radio.queuedDownlink.splice(0)) radio.servingPath?.sendCallControl(message);
  if (radio.localPath?.mustVacate && vacateAtOnce) radio.post("blocked", undefined);
  else if (radio.localPath?.mustVacate) radio.start("retry");
  return "steady";
}

/** States 1 to 3 of Q.1005 Figure 10: the target cells are given, or else found by measurement. */
function startHandover(radio: RadioControl, cells: readonly string[] | undefined, cause: HandoverCause): RadioState {
  radio.cause = cause;
  radio.candidateCells = [...new Set(cells)];
  if (cells?.length) return tryNextCell(radio, "unknown-cell");
  const { connection, cell } = radio.localPath as LocalPath;
  radio.measurement = connection.handover?.measure(cell.settings.neighbours, () => radio.post("measured", undefined));
  return radio.measurement?.done === false ? "measuring" : finishMeasurement(radio);
}

function finishMeasurement(radio: RadioControl): RadioState {
  radio.candidateCells = radio.measurement?.finish() ?? [];
  radio.measurement = undefined;
  return tryNextCell(radio, "unknown-cell");
}

/** Q.1002 5.3.4: a call leaves a blocked channel for another in its cell, and a blocked cell for a neighbour. */
function vacate(radio: RadioControl): RadioState | undefined {
  const { localPath } = radio;
  if (!localPath?.mustVacate) return undefined;
  return startHandover(radio, localPath.cell.radio.blocked ? undefined : [localPath.cell.name], "maintenance");
}

/** Tries the next candidate cell. If none is left, the call keeps its old path (Q.1005 4.1). */
function tryNextCell(radio: RadioControl, reason: HandoverRefusal): RadioState {
  radio.abandonAttempt();
  const cell = radio.candidateCells.shift();
  if (cell === undefined) return handoverFailed(radio, reason);
  const attempt = radio.attemptHandoverTo(cell, radio.candidateCells.length === 0);
  if (typeof attempt === "string") return tryNextCell(radio, attempt);
  radio.attempt = attempt;
  return "preparing";
}

function handoverFailed(radio: RadioControl, reason: HandoverRefusal): RadioState {
  radio.abandonAttempt();
  if (!radio.servingPath) return radio.reportLoss("handover-failed");
  // The BSS is not told that a maintenance handover has failed, unless it has been sent the handover command.
  if (radio.cause === "quality" || !radio.localPath || radio.state === "executing")
    radio.servingPath.rejectHandover(reason);
  return enterSteady(radio, false);
}

/** Q.1005 4.2, at MSC-A. A request during another attempt means that MSC-B has abandoned that attempt. */
function subsequentHandover(radio: RadioControl, { msc, request }: PathEvents["subsequent"]): RadioState {
  const { trunk, user } = radio;
  radio.abandonAttempt();
  radio.cause = request.cause;
  radio.candidateCells = [];
  for (const message of radio.queuedDownlink.splice(0)) radio.servingPath?.sendCallControl(message);
  if (msc === trunk.msc.title) {
    const cell = trunk.cellByIdentity(request.to);
    const attempt = cell ? radio.attemptInOwnCell(cell, true) : "unknown-cell";
    if (typeof attempt === "string") return handoverFailed(radio, attempt);
    radio.attempt = attempt;
  } else if (trunk.isPeerMsc(msc))
    radio.attempt = user.startInterMscHandover(msc, { ...request, ...user.handoverParameters }, radio.report);
  else return handoverFailed(radio, "unknown-msc");
  return "preparing";
}

/** Q.1005 4.1: the first of HA-CONFIRM and HB-CONFIRM switches the speech over and releases the old channel. */
function leaveOldPath(radio: RadioControl): void {
  const old = radio.servingPath;
  if (!old) return;
  radio.servingPath = undefined;
  radio.user.onRadioEvent({ type: "moved" });
  old.close();
}

function completeHandover(radio: RadioControl): RadioState {
  const { path, procedure, cause } = radio.attempt as HandoverAttempt;
  leaveOldPath(radio);
  radio.servingPath = path;
  radio.attempt = undefined;
  if (procedure) radio.trunk.msc.count(procedure, "done");
  radio.user.onRadioEvent({ type: "handed-over", to: radio.localPath?.cell, cause });
  return enterSteady(radio, true);
}

function revertToOldPath(radio: RadioControl): RadioState {
  radio.abandonAttempt();
  return enterSteady(radio, false);
}

const uplink: On["uplink"] = (radio, message) => radio.user.onRadioEvent({ type: "uplink", message });

const inEveryState: On = {
  uplink,
  malicious: (radio) => radio.user.onRadioEvent({ type: "malicious" }),
  movedWithin: (radio) => radio.user.onRadioEvent({ type: "handed-over", to: undefined, cause: "quality" }),
  lost: (radio, reason) => radio.reportLoss(reason),
  close: (radio) => radio.closePaths(),
};

const withoutChannel: On = {
  ...inEveryState,
  required: (radio) => radio.servingPath?.rejectHandover("no-channel"),
  refused: (radio, reason) => assignmentFailed(radio, reason === "no-channel" ? "radio-congestion" : "radio-failure"),
  unassignable: assignmentFailed,
};

const onChannel: On = { ...inEveryState, subsequent: subsequentHandover };

export const radioStates: StateTable<RadioControl, RadioState, RadioInputs, RadioTimer> = {
  signalling: {
    initial: true,
    supervisedBy: "the set-up timers of the leg that owns the radio",
    to: ["queued", "steady", "lost", "closed"],
    on: {
      ...inEveryState,
      required: withoutChannel.required,
      assign: (radio, { rank, speech }) => {
        radio.localPath?.connection.assign({ rank, speech, mayQueue: true });
        return "queued";
      },
      callConfirmed: (radio) => radio.user.onRadioEvent({ type: "call-confirmed" }),
      arrived: (radio, path) => {
        radio.servingPath = path;
        path.owner = radio;
        return enterSteady(radio, true);
      },
    },
  },
  queued: {
    to: ["assigning", "steady", "signalling", "lost", "closed"],
    timers: ["queue"],
    on: {
      ...withoutChannel,
      // Q.1002 4.1.2: the MS is told that it is queued, and the longest time that it may wait.
      queued: ({ localPath, trunk }) =>
        localPath?.connection.send({ type: "queued", wait: trunk.context.settings.timers.queue }),
      granted: () => "assigning",
      assigned: (radio) => (radio.localPath?.speech ? assignmentComplete(radio) : undefined),
      queue: (radio) => assignmentFailed(radio, "radio-congestion"),
    },
  },
  assigning: {
    to: ["queued", "steady", "signalling", "lost", "closed"],
    timers: ["assignment"],
    on: {
      ...withoutChannel,
      assigned: assignmentComplete,
      // A BSC says only now that it has no channel free.
      queued: () => "queued",
      assignment: (radio) => assignmentFailed(radio, "radio-failure"),
    },
  },
  steady: {
    stable: true,
    to: ["measuring", "preparing", "lost", "closed"],
    keeps: ["retry"],
    on: {
      ...onChannel,
      required: (radio, cells) => startHandover(radio, cells, "quality"),
      blocked: vacate,
      retry: vacate,
    },
  },
  measuring: {
    to: ["preparing", "steady", "lost", "closed"],
    timers: ["measuring"],
    on: {
      ...onChannel,
      measured: (radio) => (radio.measurement?.done ? finishMeasurement(radio) : undefined),
      measuring: finishMeasurement,
    },
  },
  preparing: {
    to: ["executing", "steady", "lost", "closed"],
    timers: ["preparing"],
    on: {
      ...onChannel,
      "new:ready": (radio, command) => {
        radio.servingPath?.sendHandoverCommand(command);
        return "executing";
      },
      "new:refused": tryNextCell,
      "new:reverted": (radio) => tryNextCell(radio, "failed"),
      "new:lost": (radio) => tryNextCell(radio, "failed"),
      reverted: revertToOldPath,
      preparing: (radio) => tryNextCell(radio, "no-channel"),
    },
  },
  // When T102, T103 or T104 expires, the call keeps the old path, unless the MS is known to have left it.
  executing: {
    to: ["steady", "preparing", "lost", "closed"],
    timers: ["executing"],
    on: {
      ...onChannel,
      confirmed: leaveOldPath,
      lost: leaveOldPath,
      reverted: revertToOldPath,
      "new:completed": completeHandover,
      "new:uplink": uplink,
      "new:refused": handoverFailed,
      "new:reverted": (radio) => handoverFailed(radio, "failed"),
      "new:lost": (radio) => handoverFailed(radio, "failed"),
      executing: (radio) => handoverFailed(radio, "failed"),
    },
  },
  lost: {
    supervisedBy: "the leg, which is told of the loss and releases at once",
    to: ["closed"],
    on: { close: inEveryState.close },
  },
  closed: { to: [], on: {} },
};
