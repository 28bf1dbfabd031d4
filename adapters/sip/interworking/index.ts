/** SIP and SIP-I to and from the neutral events: all that a SIP trunk and its legs need of this folder. */
export { type Content, type Ignored, type Profile, procedureOf, type Reply } from "./context.js";
export { type Hosts, type Invitation, urgent } from "./invite.js";
export { type SipMapping, sipSchema } from "./mapping.js";
export type { MidCall } from "./mid-call.js";
export type { Provisional } from "./progress.js";
export { checkInterworking, type InterworkingSettings, interworkingKeys, profileVariants } from "./settings.js";
export { type SavedTranslator, Translator } from "./translator.js";
