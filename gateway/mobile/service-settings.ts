/** A subscriber's forwarding and barring for each basic service. The columns hold telephony's, and `exceptions` the rest. */
import {
  type BasicService,
  basicServices,
  forwardings,
  type ServiceSettings,
  type Subscription,
} from "../../adapters/contracts/registers.js";

export const settingNames = [...forwardings, "forwardingOff", "noReplyTime", "barIncoming", "barOutgoing"] as const;

/** An exception is one word, so a list inside it is joined by plus signs. */
export const exceptionWord = (service: string, name: string, value: string | number | null): string =>
  `${service}.${name}=${String(value ?? "none").replaceAll(" ", "+")}`;

export function settingsFor(subscription: Subscription, service: BasicService): ServiceSettings {
  const settings: Record<string, unknown> = Object.fromEntries(settingNames.map((name) => [name, subscription[name]]));
  for (const word of subscription.exceptions?.split(" ") ?? []) {
    const [owner, name = "", value = ""] = word.split(/[.=]/);
    if (owner !== service) continue;
    settings[name] = value === "none" ? null : name === "noReplyTime" ? Number(value) : value.replaceAll("+", " ");
  }
  return settings as unknown as ServiceSettings;
}

/** The columns that store these settings. */
export function storedSettings(
  settingsOf: (service: BasicService) => ServiceSettings,
): ServiceSettings & Pick<Subscription, "exceptions"> {
  const telephony = settingsOf("telephony");
  const words = basicServices.flatMap((service) => {
    const own = settingsOf(service);
    return settingNames
      .filter((name) => own[name] !== telephony[name])
      .map((name) => exceptionWord(service, name, own[name]));
  });
  return { ...telephony, exceptions: words.join(" ") || null };
}
