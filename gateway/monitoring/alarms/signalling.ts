/** The alarms about links, trunks, circuits and registers. */
import type { AlarmDescription } from "./description.js";

export const signallingAlarms = {
  "trunk-unavailable": {
    severity: "critical",
    meaning: "A trunk cannot carry new calls.",
    raisedWhen:
      "For 3 s, the trunk's links are down, its destination or user part is reported unavailable (DUNA, DUPU), or every circuit or cell is blocked, unreset, unequipped, faulty or without its line signal. On a SIP trunk, every peer has failed its ping, cannot be resolved, or has asked for a pause with `Retry-After`. The alarm gives the cause.",
    clearedWhen: "Any circuit or peer of the trunk is in service again.",
    action:
      "Follow the cause: `ctl links` for a link, `ctl circuits` for the circuits, `ctl peers` for a SIP trunk, and the far end's staff for a blocking, DUNA or DUPU.",
  },
  "trunk-blocked": {
    severity: "minor",
    meaning: "A trunk carries no new calls, because all of it is blocked at this end.",
    raisedWhen:
      "For 3 s, every circuit or cell of the trunk is blocked by an operator or by the configuration, or an operator has blocked a SIP trunk.",
    clearedWhen: "Any circuit or cell is unblocked.",
    action: "Unblock the trunk when the work on it is done. If it is to stay out of use, remove it from the file.",
  },
  "registration-failed": {
    severity: "major",
    meaning: "A SIP trunk is not registered with its carrier, which may therefore send it no calls and refuse its own.",
    raisedWhen: "For 3 s, the last REGISTER of a trunk with `register` has been refused or has had no answer.",
    clearedWhen: "A REGISTER is accepted.",
    action: "Follow the cause. After a 401, 403 or 407, check the trunk's `credentials`.",
  },
  "link-down": {
    severity: "major",
    meaning: "A link carries no signalling. Its trunks and titles depend on their other links, if they have any.",
    raisedWhen:
      "For 3 s, the link has no active connection, or an operator has taken it down. The alarm gives the cause.",
    clearedWhen: "The link is up.",
    action: "Check the peer and the network path to it. If an operator took the link down, run `ctl link-up`.",
  },
  "redundancy-lost": {
    severity: "minor",
    meaning: "A destination, a global title or a SIP trunk has lost one of its routes. Calls go on over the others.",
    raisedWhen:
      "For 3 s, one of a destination's several links is down or reports it unavailable, or one of a title's several destinations or a SIP trunk's several peers is out of reach, or one of a link's routing contexts is not active. The alarm gives the cause.",
    clearedWhen: "Every route is back, or the last one fails and a graver alarm takes this one's place.",
    action: "Restore the route before another one fails.",
  },
  "cell-unavailable": {
    severity: "minor",
    meaning: "A cell carries no new calls. Other cells of its trunk do.",
    raisedWhen:
      "For 3 s, the cell's link is down, or the cell or all its channels are blocked. The alarm gives the cause.",
    clearedWhen: "The cell is in service, or the whole trunk fails and its alarm takes this one's place.",
    action: "Restore the link to the base stations, or unblock the cell.",
  },
  "title-unreachable": {
    severity: "major",
    meaning: "MAP messages for the global titles with this prefix cannot be delivered.",
    raisedWhen:
      "For 3 s, each destination that `titles` gives for the prefix is unavailable, has no SCCP (DUPU), or has a subsystem prohibited (SSP). The alarm gives the cause.",
    clearedWhen: "One of the destinations is available, with all its subsystems.",
    action: "Restore the link, or ask the staff of the STP or the register.",
  },
  "hlr-unreachable": {
    severity: "critical",
    meaning: "An HLR cannot be interrogated, so calls to its mobiles fail.",
    raisedWhen:
      "For 3 s, no title route to a MAP HLR is available, or osmo-hlr accepts no connection, or the last three interrogations have got no reply. The alarm gives the cause.",
    clearedWhen:
      "The route or the connection is back. After unanswered interrogations: the HLR replies, or 5 minutes pass without another failure.",
    action: "Check the HLR and the path to it, and try it with `ctl interrogate`.",
  },
  "portability-failing": {
    severity: "major",
    meaning:
      "Ported numbers cannot be looked up. Their calls are routed as dialled, or refused, as the look-up's `fallback` says.",
    raisedWhen: "Three look-ups in a row fail or time out. The alarm gives the cause.",
    clearedWhen: "A look-up gets an answer, or a reload changes its settings.",
    action:
      "For ENUM, check the DNS servers and the path to them. For a file, check the store, and look in the log for a failed import.",
  },
  "release-unanswered": {
    severity: "minor",
    meaning: "The far end has not completed the release of a circuit, which is out of service.",
    raisedWhen:
      "On ISUP, T5 expires; on TUP, T5 or T7. On R2, `releaseGuard` or `clearForward` expires. On No. 5, a clearing signal or its acknowledgement times out, or an answer signal is not acknowledged.",
    clearedWhen:
      "The circuit returns to idle. Meanwhile the gateway resets an ISUP or TUP circuit, and repeats the clear-forward on No. 5.",
    action:
      "Ask the far exchange what state the circuit is in, and check that both ends use the same circuit numbers. On R2 and No. 5, check the media gateway and the line.",
  },
  "reset-unanswered": {
    severity: "major",
    meaning: "The far exchange has not acknowledged the reset of a circuit or a group, so the circuits carry no calls.",
    raisedWhen: "The reset is repeated for the first time: on ISUP, T16 or T22 expires; on TUP, T18 or T21.",
    clearedWhen: "The far exchange acknowledges. The gateway keeps repeating the reset.",
    action:
      "Check that the far exchange has these circuits, and that the trunk's `pointCode`, `signalling` and `circuits` match its data.",
  },
  "blocking-unanswered": {
    severity: "minor",
    meaning:
      "The far exchange has not acknowledged a blocking or an unblocking, so the two ends may disagree about the circuits.",
    raisedWhen: "On ISUP, T13, T15, T19 or T21 expires. On TUP, T13, T16 or the alarm timer of a group message does.",
    clearedWhen: "The far exchange acknowledges. The gateway keeps repeating the message.",
    action: "Check that the far exchange has these circuits, and that it supports group messages.",
  },
  "long-blocking": {
    severity: "warning",
    meaning: "A TUP exchange has kept a circuit blocked for longer than maintenance should take.",
    raisedWhen: "T11 expires, or T25 if the circuit was blocked with a group.",
    clearedWhen: "The far exchange unblocks, resets or seizes the circuit.",
    action:
      "Ask the far exchange's staff whether the blocking is intended. If it is to last, remove the circuit from the trunk.",
  },
  "continuity-failed": {
    severity: "minor",
    meaning: "The speech path of an ISUP or TUP circuit is broken, and the circuit is out of service.",
    raisedWhen: "A continuity recheck fails, whichever end makes it.",
    clearedWhen: "A later recheck passes, or the circuit is reset.",
    action:
      "Check the circuit's transmission path, and that the trunk's `rtp` ports match the media gateway's. Rechecks continue by themselves.",
  },
  "circuit-unequipped": {
    severity: "minor",
    meaning: "The far ISUP exchange says that it does not have this circuit, so the gateway does not use it.",
    raisedWhen: "UCIC arrives, or the reply to a circuit query reports the circuit as unequipped.",
    clearedWhen: "The far exchange resets, unblocks or seizes the circuit, or a later query finds it equipped.",
    action:
      "Correct the trunk's `circuits`, or have the circuit provisioned at the far exchange and then run `ctl reset` on it.",
  },
  "query-unanswered": {
    severity: "warning",
    meaning: "The far ISUP exchange has not answered an operator's circuit query. Calls are not affected.",
    raisedWhen: "T28 expires after `ctl query`.",
    clearedWhen: "A later query is answered, or the circuit next returns to idle.",
    action:
      "Run the query again. Many exchanges do not support it; then `ctl reset` on the idle circuit clears the alarm.",
  },
  "seizure-unanswered": {
    severity: "minor",
    meaning: "The far end has not acknowledged the seizure of an R2 circuit.",
    raisedWhen: "The trunk's `acknowledgement` timer expires. The call tries another circuit.",
    clearedWhen: "The circuit is idle at both ends.",
    action:
      "Check that the far end has the time slot in service for incoming calls, that `lineCodes` match its own, and that RTP reaches the media gateway.",
  },
  "line-fault": {
    severity: "minor",
    meaning: "The far end of an R2 circuit sends a line code that makes no sense in the circuit's state.",
    raisedWhen:
      "Such a code arrives on an idle circuit or during an incoming call. The log line `unexpected message` gives its bits.",
    clearedWhen: "The circuit is idle at both ends.",
    action: "Compare the bits with the trunk's `lineCodes`, and check the E1 for errors.",
  },
  "line-lost": {
    severity: "major",
    meaning: "The line state of an R2 circuit is unknown. The circuit is out of service, and its call is released.",
    raisedWhen:
      'The media gateway sends "trunk unavailable", or it has been refreshing the line state and stops for 17.5 s.',
    clearedWhen: "A line state arrives again.",
    action: "Check the E1, the media gateway, and the IP path to it.",
  },
  "subscribers-lost": {
    severity: "minor",
    meaning: "The local HLR does not know where some subscribers are, so calls to them fail.",
    raisedWhen:
      "After a restart or a restore, the HLR asks a subscriber's last VLR, and the mobile is no longer there (Q.1004 3.2).",
    clearedWhen: "Every lost subscriber has registered again, or has been deregistered.",
    action:
      "List them with `ctl subscribers --state lost`. Wait for their next location update, or run `ctl deregister` for each.",
  },
} as const satisfies Record<string, AlarmDescription>;
