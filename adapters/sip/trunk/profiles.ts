/** A trunk's settings in the forms that the stack and the interworking take. */
import type { TrunkContext } from "../../contracts/system.js";
import type { PeerProfile } from "../dialog/contract.js";
import type { Profile, sipSchema } from "../interworking/index.js";
import { DTMF_RELAY } from "../speech/key-press.js";
import type { SipSettings } from "./settings.js";

export type SipTrunkContext = TrunkContext<SipSettings, typeof sipSchema>;

export interface Profiles {
  readonly stack: PeerProfile;
  readonly interworking: Profile;
}

export function profilesOf(context: SipTrunkContext, settings = context.settings): Profiles {
  const { name, mapping, carriedMapping, countryCode, runtime } = context;
  const { credentials, register, advertise, symmetric, largeByUdp } = settings;
  const subject = { describe: () => ({ trunk: name }) };
  return {
    stack: {
      ...{ credentials, advertise, symmetric, largeByUdp },
      contactUser: register && (register.user ?? credentials?.username),
      reliable: settings.reliableProvisionals,
      sessionExpires: Math.ceil(settings.sessionExpires / 1000),
      minSessionExpires: Math.ceil(settings.minSessionExpires / 1000),
      bodyTypes: settings.isup ? ["application/isup", DTMF_RELAY] : [DTMF_RELAY],
    },
    interworking: {
      ...{ mapping, settings, countryCode },
      isup: carriedMapping as Profile["isup"],
      ignored: (what) => runtime.monitor.dropped("sip", what, subject),
    },
  };
}

/** For a host that a 3xx has named, and that is none of the trunk's peers. */
export const foreignProfilesOf = (context: SipTrunkContext): Profiles =>
  profilesOf(context, { ...context.settings, trusted: false, credentials: undefined, register: undefined });
