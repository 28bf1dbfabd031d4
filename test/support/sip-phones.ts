/** The phones of phones.ts for SIP and SIP-I: `soft` calls, and `carrier` is called. */
import { expect } from "vitest";
import { NUMBER } from "./bench.js";

const REFUSALS = { busy: ["486", 17], unallocated: ["404", 1], congestion: ["503", 34] };

function softswitch(peer, withIsup) {
  const body = (type, fields) => (withIsup ? { isup: { type, ...fields } } : {});
  /** Only SIP-I may bring an ISUP body, and it must. */
  const receives = (type, isup, fields) => peer.receives(type, { isup: withIsup ? isup : undefined, ...fields });
  const skipProgress = () => {
    while (/^18/.test(peer.upcoming()?.type)) peer.inbox.shift();
  };
  const answersBye = () => {
    const { cause } = receives("BYE", "REL");
    peer.sends("200", body("RLC"));
    return `BYE ${cause}`;
  };
  const sendsBye = () => {
    peer.sends("BYE", body("REL", { cause: 16 }));
    receives("200", "RLC", { method: "BYE" });
  };
  let answered = false;
  return {
    number: NUMBER[peer.name],
    dials: (called) => peer.sends("INVITE", { called, ...body("IAM", { called: `${called}F` }) }),
    hearsRinging: () => receives(peer.upcoming().type.match(/^18[03]$/)[0], "ACM"),
    hearsAnswer() {
      expect(receives("200", "ANM").port).toBeGreaterThan(0);
      peer.sends("ACK");
      answered = true;
    },
    hangsUp() {
      if (answered) return sendsBye();
      peer.sends("CANCEL");
      peer.receives("200", { method: "CANCEL" });
      peer.receives("487");
    },
    hearsClearBack() {
      if (withIsup) return [receives("INFO", "SUS"), peer.sends("200")];
      peer.receives("re-INVITE", { direction: "sendonly" });
      peer.sends("200", { direction: "recvonly" });
      peer.receives("ACK");
    },
    isReleased() {
      if (answered) return answersBye();
      skipProgress();
      const { type, cause } = receives(peer.upcoming().type, "REL");
      return cause ? `${type} ${cause}` : type;
    },

    isCalled: (called) => receives("INVITE", "IAM", { called }),
    rings: () => peer.sends("180", body("ACM", { charge: 2, status: 1 })),
    answers() {
      peer.sends("200", body("ANM"));
      peer.receives("ACK");
      answered = true;
    },
    refuses(why) {
      const [status, cause] = REFUSALS[why];
      // A 503 alone would mean cause 41 (RFC 3398 §8.2.6.1).
      peer.sends(status, withIsup || status !== "503" ? body("REL", { cause }) : { cause });
      peer.receives("ACK");
    },
    putsDown: sendsBye,
    isCleared() {
      if (answered) return answersBye();
      peer.receives("CANCEL");
      peer.sends("200", { method: "CANCEL" });
      peer.sends("487", { method: "INVITE" });
      peer.receives("ACK");
    },
  };
}

export const sipPhones = {
  sip: (started, end) => softswitch(started[end ? "carrier" : "soft"], false),
  "sip-i": (started, end) => softswitch(started[end ? "carrier" : "soft"], true),
};
