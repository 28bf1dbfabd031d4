/** The alarms about media gateways and their endpoints. */
import type { AlarmDescription } from "./description.js";

export const mediaGatewayAlarms = {
  "media-gateway-unreachable": {
    severity: "critical",
    meaning: "A media gateway does not answer. Its circuits are blocked, and its answered calls stay up.",
    raisedWhen:
      "A command or an audit has been given up, and the media gateway has sent nothing since it was first sent.",
    clearedWhen:
      "Any message comes from the media gateway. Each circuit is unblocked once its endpoint has been audited.",
    action:
      "Check that the media gateway runs at the address of `connect`, and that it accepts commands from `listen`.",
  },
  "endpoint-out-of-service": {
    severity: "major",
    meaning: "Endpoints of a media gateway take no calls, so their circuits are blocked.",
    raisedWhen:
      "The media gateway takes an endpoint out of service by RSIP, an audit finds it unknown or not ready, or it does not answer. There is one alarm for each trunk and cause, which names the first such endpoint.",
    clearedWhen: "All those endpoints have passed an audit.",
    action:
      "Follow the cause. If the media gateway does not know the endpoint, correct the trunk's `endpoint`. Otherwise check the E1 at the media gateway.",
  },
} as const satisfies Record<string, AlarmDescription>;
