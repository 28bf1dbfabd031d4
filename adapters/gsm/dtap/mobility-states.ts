/** The states of mobility management on the network side (TS 24.008 §4.1.2.3). */
import { ignore, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import type { ChallengeReply } from "../../contracts/mobile.js";
import type { AccessResult } from "../../contracts/msc.js";
import { CallEntity } from "./call.js";
import { RejectCause } from "./causes.js";
import { IdentityType, type MobileIdentity } from "./elements.js";
import type { InputsOf, Protocol, Uplink } from "./messages.js";
import type { MobilityEntity } from "./mobility.js";
import {
  onCiphered,
  onCipheringFailed,
  onCipheringRefused,
  onDetach,
  onLocationUpdate,
  onPagingResponse,
  onServiceRequest,
  onUnchecked,
  onVerdict,
  refuseService,
  startCiphering,
} from "./requests.js";

export type MmState =
  | "idle"
  | "checking"
  | "identifying"
  | "authenticating"
  | "awaitClassmark"
  | "ciphering"
  | "reallocating"
  | "awaitFollowOn"
  | "awaitSetup"
  | "active"
  | "released";

export type MmTimer = "register" | "T3250" | "T3255" | "T3260" | "T3270" | "classmark" | "cipher" | "setup";

/** An input in capitals is a message from the MS. */
export type MmInputs = InputsOf<typeof Protocol.mm | typeof Protocol.rr> & {
  challenge: { readonly rand: Buffer; readonly autn: Buffer | undefined; resolve(reply: ChallengeReply): void };
  identify: { readonly kind: "imsi" | "imei"; resolve(identity: MobileIdentity): void };
  verdict: AccessResult;
  classmarkUpdate: undefined;
  ciphered: undefined;
  "cipher-refused": undefined;
  /** The first message of the MS's call. */
  newCall: Uplink<"SETUP" | "EMERGENCY SETUP">;
  /** The connection is of no more use, or is lost. */
  end: undefined;
};
type On = Transitions<MobilityEntity, MmState, MmInputs, MmTimer>;

/** The numbers from 0 to 6 name keys, and 7 says that the MS has none (§10.5.1.2). */
const KEY_NUMBERS = 7;

const release = (): MmState => "released";

/** The VLR's questions get no reply once the MS's request is over. */
const afterTheEnd: On = {
  challenge: (_, { resolve }) => resolve(undefined),
  identify: (_, { resolve }) => resolve({}),
};

const inEveryState: On = {
  ...afterTheEnd,
  end: release,
  "IMSI DETACH INDICATION": onDetach,
  "CM SERVICE REQUEST": (mm, { service }) => refuseService(mm, service),
  "CM RE-ESTABLISHMENT REQUEST": (mm) => refuseService(mm, undefined),
  "CM SERVICE ABORT": (mm) => (mm.request?.purpose === "update" || mm.call ? undefined : "released"),
  "TMSI REALLOCATION COMPLETE": ignore,
  "MM NULL": ignore,
  "MM STATUS": (mm, { cause }) => mm.runtime.monitor.log("debug", "a mobile has sent MM STATUS", mm, { cause }),
};

/** An emergency call that has gone ahead unchecked may still get the replies to the checks. */
const lateReplies: On = {
  "AUTHENTICATION RESPONSE": ignore,
  "AUTHENTICATION FAILURE": ignore,
  "IDENTITY RESPONSE": ignore,
};

const accepted = ["reallocating", "awaitSetup", "active", "released"] as const;

/** One MS's connection through a BSC: its first request, the checks of it, and then its call (TS 24.008 clause 4). */
export const mobilityStates: StateTable<MobilityEntity, MmState, MmInputs, MmTimer> = {
  idle: {
    initial: true,
    supervisedBy: "the first message, which creates the entity",
    to: ["checking", "released"],
    on: {
      end: release,
      "LOCATION UPDATING REQUEST": onLocationUpdate,
      "CM SERVICE REQUEST": onServiceRequest,
      "CM RE-ESTABLISHMENT REQUEST": inEveryState["CM RE-ESTABLISHMENT REQUEST"],
      "PAGING RESPONSE": onPagingResponse,
      "IMSI DETACH INDICATION": onDetach,
    },
  },
  // The VLR has the request. It comes back with a question for the MS, or with its verdict.
  checking: {
    to: ["identifying", "authenticating", "awaitClassmark", "ciphering", ...accepted],
    timers: ["register"],
    on: {
      ...inEveryState,
      identify: (mm, { kind, resolve }) => {
        mm.onIdentity = resolve;
        mm.send({ type: "IDENTITY REQUEST", identityType: IdentityType[kind] });
        return "identifying";
      },
      // §4.3.2.4: each new key gets another number than the last.
      challenge: (mm, { rand, autn, resolve }) => {
        mm.onChallengeReply = resolve;
        mm.cksn = mm.cksn < KEY_NUMBERS ? (mm.cksn + 1) % KEY_NUMBERS : 0;
        mm.send({ type: "AUTHENTICATION REQUEST", cksn: mm.cksn, rand, autn });
        return "authenticating";
      },
      verdict: onVerdict,
      register: onUnchecked,
    },
  },
  identifying: {
    to: ["checking", "awaitSetup", "released"],
    timers: ["T3270"],
    on: {
      ...inEveryState,
      "IDENTITY RESPONSE": (mm, { identity }) => {
        mm.imsi ??= identity.imsi;
        mm.answerIdentification(identity);
        return "checking";
      },
      T3270: (mm) => (mm.emergency ? onUnchecked(mm) : "released"),
    },
  },
  authenticating: {
    to: ["checking", "awaitSetup", "released"],
    timers: ["T3260"],
    on: {
      ...inEveryState,
      "AUTHENTICATION RESPONSE": (mm, { response, extension }) => {
        mm.answerChallenge(extension ? Buffer.concat([response, extension]) : response);
        return "checking";
      },
      "AUTHENTICATION FAILURE": (mm, { cause, auts }) => {
        mm.answerChallenge({ auts: cause === RejectCause.synchFailure ? auts : undefined });
        return "checking";
      },
      T3260: (mm) => (mm.emergency ? onUnchecked(mm) : "released"),
    },
  },
  awaitClassmark: {
    to: ["ciphering", ...accepted],
    timers: ["classmark"],
    on: { ...inEveryState, classmarkUpdate: startCiphering, classmark: startCiphering },
  },
  ciphering: {
    to: accepted,
    timers: ["cipher"],
    on: { ...inEveryState, ciphered: onCiphered, "cipher-refused": onCipheringRefused, cipher: onCipheringFailed },
  },
  reallocating: {
    to: ["awaitFollowOn", "checking", "released"],
    timers: ["T3250"],
    on: {
      ...inEveryState,
      "TMSI REALLOCATION COMPLETE": (mm) => (mm.request?.followOn ? "awaitFollowOn" : "released"),
      "CM SERVICE REQUEST": onServiceRequest,
      T3250: release,
    },
  },
  awaitFollowOn: {
    to: ["checking", "released"],
    timers: ["T3255"],
    on: { ...inEveryState, "CM SERVICE REQUEST": onServiceRequest, T3255: release },
  },
  awaitSetup: {
    to: ["active", "released"],
    timers: ["setup"],
    on: {
      ...inEveryState,
      ...lateReplies,
      newCall: (mm, message) => {
        mm.call = new CallEntity(mm, message);
        mm.call.post(message.type, message);
        return "active";
      },
      setup: release,
    },
  },
  active: { stable: true, to: ["released"], on: { ...inEveryState, ...lateReplies } },
  released: { to: [], on: afterTheEnd },
};
