/** The alarms about the node's name and its standby. */
import type { AlarmDescription } from "./description.js";

export const pairAlarms = {
  "lock-unavailable": {
    severity: "major",
    meaning:
      "A node of an active and standby pair cannot reach the database that decides which is active. An active node goes on carrying calls, but cannot tell whether it is alone: if only its own path is cut, the other node is active too. A standby cannot take over.",
    raisedWhen: "The node's check of the PostgreSQL lock fails, or has no answer for 1.5 s.",
    clearedWhen: "The node reaches the database again.",
    action: "Restore PostgreSQL, or the network path to it. Until then, do not stop the active node.",
  },
  "no-active": {
    severity: "critical",
    meaning: "A standby finds no active node, and has not been able to take over. The pair carries no calls.",
    raisedWhen: "A takeover fails, or the database has shown no active node for 4.5 s.",
    clearedWhen: "Either node is active.",
    action: "Remove the alarm's cause, such as a port that is in use. The node tries again by itself.",
  },
  "no-standby": {
    severity: "major",
    meaning: "The active node of a pair has no standby. Calls go on, but nothing would take them over.",
    raisedWhen: "The database shows no session of a standby with this node's name.",
    clearedWhen: "A standby connects to the database.",
    action: "Start the other node, or restore its path to PostgreSQL. Check that it has the same `node.name`.",
  },
  "files-differ": {
    severity: "major",
    meaning:
      "The two nodes of a pair run with different point codes, links, trunks or routes. A takeover may end calls without resetting their circuits, or route new ones differently.",
    raisedWhen: "The configurations in force on the two nodes differ. The cause names the keys.",
    clearedWhen: "They agree again, or the other node has gone.",
    action: "Give both nodes the same file, apart from their own addresses, and reload both.",
  },
  "name-taken": {
    severity: "critical",
    meaning:
      "Another process has this node's name in the PostgreSQL store. Both carry calls, and a restart of either would take the other's calls for its own.",
    raisedWhen: "The node reaches the store after an outage, or after a start without it, and finds its name taken.",
    clearedWhen: "The other process has ended, and this node has the name.",
    action: "Stop the process that was started by mistake, or give it its own `node.name`.",
  },
  "name-unclaimed": {
    severity: "minor",
    meaning:
      "The node cannot claim its name in the PostgreSQL store. Calls go on, but a second process with this name would not be refused.",
    raisedWhen: "The node has failed to check the lock on its name for 30 s.",
    clearedWhen: "The node can check the lock again.",
    action: "Restore PostgreSQL, or the network path to it. If records are being written, check its connection limit.",
  },
} as const satisfies Record<string, AlarmDescription>;
