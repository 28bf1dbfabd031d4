/** The HLR's request to a VLR for a roaming number (TS 29.002 §10.2). */
import type { BasicService, Subscriber } from "../../../adapters/contracts/registers.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import type { ArgumentOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import type { Tap } from "../../../adapters/ss7/sccp/sccp.js";
import { e164 } from "../../../mappings/events.js";
import { countryCodeOf } from "../../routing/countries.js";
import { internationalForm } from "../addresses.js";
import type { HomeLocationRegister } from "./hlr.js";
import { lmsiOf } from "./subscriber.js";

export interface IncomingCall extends Pick<ArgumentOf<"provideRoamingNumber">, "gmscAddress" | "networkSignalInfo"> {
  /** The number that was dialled. */
  readonly msisdn: string;
  readonly service: BasicService;
  readonly tap: Tap | undefined;
}

/** ProtocolId gsm-0408. */
const GSM_SIGNALLING = 1;
/** The bearer capability of each service (TS 24.008 §10.5.4.5), at full rate. Data goes at 9,600 bit/s. */
const bearerCapabilities: Readonly<Record<BasicService, string>> = {
  telephony: "0401a0",
  fax: "0407a3b88120156380",
  modem: "0407a28881211563a8",
  "digital-data": "0407a1b88920156380",
};

/** Without a `call`, the number is one to hold. The HLR stores the number if its setting `held` is on. */
export async function requestRoamingNumber(
  hlr: HomeLocationRegister,
  subscriber: Subscriber,
  call?: IncomingCall,
): Promise<string> {
  const { imsi } = subscriber;
  const vlr = subscriber.vlr as string;
  const msisdn = call?.msisdn ?? subscriber.msisdn;
  const request = {
    imsi,
    mscNumber: e164(subscriber.msc as string),
    msisdn: msisdn ? e164(msisdn) : undefined,
    lmsi: lmsiOf(subscriber),
    gsmBearerCapability: call && {
      protocol: GSM_SIGNALLING,
      signalInfo: Buffer.from(bearerCapabilities[call.service], "hex"),
    },
    networkSignalInfo: call?.networkSignalInfo,
    gmscAddress: call?.gmscAddress,
  };
  const asking = hlr.map.invoke(addressByTitle(vlr, Subsystem.vlr), "provideRoamingNumber", request, {
    tap: call?.tap,
  });
  const { roamingNumber: given } = await new Promise<Awaited<typeof asking>>((resolve, reject) => {
    const timer = hlr.runtime.clock.schedule(hlr.patience, () => reject(new MapError("timeout")));
    asking.then(resolve, reject).finally(() => timer.cancel());
  });
  const roamingNumber =
    given?.nature === "unknown" ? given.digits : given && internationalForm(given, countryCodeOf(vlr));
  if (!roamingNumber) throw new MapError("badReply");
  if (hlr.settings.held) await hlr.store.setLocation(imsi, { roamingNumber }, { onlyIfAtVlr: vlr });
  return roamingNumber;
}
