/** The states of a mobile on the A interface: served by one BSC, or on its way to another. */
import { ignore, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import type { Bssmap, Dtap } from "../bssap/bssmap.js";
import { causeIn, causes } from "../bssap/elements.js";
import type { BssmapConnection } from "./connection.js";
import type { Loss, MobileMessage } from "./connection-states.js";
import {
  dropTarget,
  giveUp,
  handoverComplete,
  handoverPerformed,
  handoverRequired,
  internalHandoverRequired,
  requestAcknowledged,
  reverted,
  switchSpeech,
  targetRefused,
} from "./handover.js";
import type { ServedMobile } from "./mobile.js";
import {
  assignmentComplete,
  assignmentFailure,
  carryOut,
  cipherModeReply,
  classmarkUpdate,
  queued,
  type Request,
} from "./procedures.js";

export type MobileState = "served" | "preparing" | "moving" | "arriving" | "returning" | "ended";
/** TS 23.009 §9.3. */
export type MobileTimer = "T101" | "T102";

export interface MobileInputs extends Record<Exclude<MobileMessage["type"], "dtap">, Bssmap> {
  dtap: Dtap;
  /** The target's Handover Failure. `handover-failure` is the serving BSC's. */
  "target-failure": Bssmap;
  /** One of the mobile's connections has ended, or its BSC has asked for clearing. */
  lost: Loss & { readonly connection: BssmapConnection };
  "media-failed": undefined;
  request: Request;
  clear: undefined;
}

type MobileTransitions = Transitions<ServedMobile, MobileState, MobileInputs, MobileTimer>;

/** More than a user can have to say in the seconds that a handover takes. */
const MAX_HELD = 64;

function hold(mobile: ServedMobile, request: Request): void {
  if (mobile.held.length < MAX_HELD) mobile.held.push(request);
  else mobile.runtime.monitor.dropped("bssap", "too-many-held", mobile);
}

function endInHandover(mobile: ServedMobile, loss: Loss = { why: "radio-lost" }): MobileState {
  mobile.aInterface.user?.count("internal-handover", "failed");
  return mobile.end(loss);
}

/** The mobile's last words, such as Release Complete, must leave before the Clear Command does. */
function clearAfterHeld(mobile: ServedMobile): MobileState {
  for (const request of mobile.held) if (request.kind === "send" && mobile.serving.mobile) carryOut(mobile, request);
  return mobile.end();
}

const always: MobileTransitions = {
  dtap: (mobile, { message, sapi }) => mobile.tell({ kind: "layer3", message, sapi }),
  "classmark-update": classmarkUpdate,
  "sapi-n-reject": (mobile) => mobile.tell({ kind: "sapi-rejected" }),
  "media-failed": (mobile) => mobile.end({ why: "media-failed" }),
  clear: clearAfterHeld,
};

/** A BSC repeats Handover Required until it gets the command. */
const inHandover: MobileTransitions = {
  ...always,
  request: hold,
  "handover-required": ignore,
  "internal-handover-required": ignore,
};

export const servedMobileStates: StateTable<ServedMobile, MobileState, MobileInputs, MobileTimer> = {
  served: {
    initial: true,
    stable: true,
    to: ["preparing", "moving", "ended"],
    on: {
      ...always,
      request: carryOut,
      "cipher-mode-complete": cipherModeReply,
      "cipher-mode-reject": cipherModeReply,
      "queuing-indication": queued,
      "assignment-complete": assignmentComplete,
      "assignment-failure": assignmentFailure,
      "handover-performed": handoverPerformed,
      "handover-required": handoverRequired,
      "internal-handover-required": internalHandoverRequired,
      // This comes after T102 has given the handover up.
      "handover-failure": ignore,
      lost: (mobile, loss) => mobile.end(loss),
    },
  },

  // The target is finding a channel. The mobile can still be spoken to, but its channel and ciphering must not change.
  preparing: {
    timers: ["T101"],
    to: ["moving", "served", "ended"],
    on: {
      ...inHandover,
      request: (mobile, request) =>
        (request.kind === "send" && mobile.held.length === 0 ? carryOut : hold)(mobile, request),
      "handover-request-acknowledge": requestAcknowledged,
      "target-failure": (mobile, failure) => targetRefused(mobile, "Handover Failure", causeIn(failure)),
      T101: (mobile) => targetRefused(mobile, "no answer within T101"),
      "queuing-indication": queued,
      "assignment-complete": assignmentComplete,
      "assignment-failure"(mobile, failure) {
        assignmentFailure(mobile, failure);
        return giveUp(mobile);
      },
      "handover-performed": handoverPerformed,
      "handover-failure": giveUp,
      lost: (mobile, loss) =>
        loss.connection === mobile.serving
          ? endInHandover(mobile, loss)
          : targetRefused(mobile, "the connection has ended"),
    },
  },

  // The mobile has been commanded to the new channel. TS 23.009 §7: its messages wait until it is on one of the two.
  moving: {
    timers: ["T102"],
    to: ["served", "arriving", "returning", "ended"],
    on: {
      ...inHandover,
      "handover-detect": switchSpeech,
      "handover-complete": handoverComplete,
      "handover-failure": reverted,
      T102: (mobile) => reverted(mobile),
      "target-failure"(mobile) {
        dropTarget(mobile, causes["radio-failure"]);
        return "returning";
      },
      // In a directed retry, the old BSC may report the assignment as failed once it has passed the mobile on.
      "assignment-failure": ignore,
      lost(mobile, loss) {
        const { serving, handover } = mobile;
        if (serving === handover?.target) return endInHandover(mobile, loss);
        if (loss.connection === serving) return "arriving";
        dropTarget(mobile, causes["radio-failure"]);
        return "returning";
      },
    },
  },

  // The old channel is gone, but the mobile may yet appear on the new one.
  arriving: {
    keeps: ["T102"],
    supervisedBy: "T102, which keeps running",
    to: ["served", "ended"],
    on: {
      ...inHandover,
      "handover-detect": switchSpeech,
      "handover-complete": handoverComplete,
      "target-failure": (mobile) => endInHandover(mobile),
      T102: (mobile) => endInHandover(mobile),
      lost: endInHandover,
    },
  },

  // The new channel is gone, but the mobile may yet come back to the old one.
  returning: {
    keeps: ["T102"],
    supervisedBy: "T102, which keeps running",
    to: ["served", "ended"],
    on: { ...inHandover, "handover-failure": reverted, T102: (mobile) => reverted(mobile), lost: endInHandover },
  },

  ended: { to: [], on: {} },
};
