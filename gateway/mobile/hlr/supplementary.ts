/**
 * The HLR's handling of a mobile's requests about its forwarding and barring (Q.1003 5.6.1). A change is stored before
 * it is acknowledged (Q.1004 4.2.1).
 */
import type { Subscriber, Subscription } from "../../../adapters/contracts/registers.js";
import { MapError, required, requiredDigits } from "../../../adapters/ss7/map/errors.js";
import type { Handlers, MapDialogue } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import { type SupplementaryService, supplementaryServices } from "../service-codes.js";
import type { HomeLocationRegister } from "./hlr.js";
import { isServedBy, splitList, ssInfoOf, ssStatusOf } from "./subscriber.js";

type Action = "register" | "erase" | "activate" | "deactivate";
type Request = ArgumentOf<"registerSS">;

function changesFor(
  subscriber: Subscriber,
  service: SupplementaryService,
  action: Action,
  request: Request,
  countryCode = "",
): Partial<Subscription> {
  if ("barring" in service) {
    const { barring, value } = service;
    // TS 29.002 §11: barring can be activated and deactivated, but not registered or erased.
    if (action === "register" || action === "erase") throw new MapError("illegalSS-Operation");
    if (subscriber.barringLocked) throw new MapError("ss-SubscriptionViolation");
    if (action === "activate") return { [barring]: value };
    return subscriber[barring] === value ? { [barring]: null } : {};
  }
  const { forwarding } = service;
  const others = splitList(subscriber.forwardingOff).filter((name) => name !== forwarding);
  const inactive = action === "deactivate" && subscriber[forwarding] ? [...others, forwarding] : others;
  const forwardingOff = inactive.join(" ") || null;
  if (action === "activate" && !subscriber[forwarding]) throw new MapError("ss-ErrorStatus");
  if (action !== "register") return action === "erase" ? { forwardingOff, [forwarding]: null } : { forwardingOff };

  const { digits, nature } = required(request.forwardedToNumber);
  const number = requiredDigits(nature === "national" ? countryCode + digits : digits);
  const { noReplyTime } = request;
  if (
    number === subscriber.msisdn ||
    number.startsWith("0") ||
    (noReplyTime !== undefined && (noReplyTime < 5 || noReplyTime > 30))
  )
    throw new MapError("unexpectedDataValue");
  // A barred number is refused as the forwarded-to number, or forwarding would be a way round the barring.
  const { barOutgoing } = subscriber;
  if (barOutgoing === "all" || (barOutgoing === "international" && !number.startsWith(countryCode)))
    throw new MapError("callBarred");
  return {
    forwardingOff,
    [forwarding]: number,
    ...(forwarding === "forwardNoReply" && noReplyTime && { noReplyTime }),
  };
}

export function supplementaryHandlers(hlr: HomeLocationRegister): Handlers {
  /** Runs `work` on the requested service. The IMSI is the destination reference in the dialogue's opening. */
  const withService = <Result>(
    { ssCode }: Request,
    { options }: MapDialogue,
    work: (subscriber: Subscriber, service: SupplementaryService) => Promise<Result>,
  ): Promise<Result> =>
    hlr.withSubscriber(options.references.destinationReference?.digits, (subscriber) => {
      const service = supplementaryServices.find(({ code }) => code === ssCode);
      if (!isServedBy(subscriber, options.peer)) throw new MapError("unexpectedDataValue");
      if (!service) throw new MapError("illegalSS-Operation");
      return work(subscriber, service);
    });

  const change =
    (action: Action) =>
    (request: Request, dialogue: MapDialogue): Promise<ResultOf<"registerSS">> =>
      withService(request, dialogue, async (subscriber, service) => {
        // One setting covers every basic service, so a request for a single basic service is refused.
        if ((request.teleservice ?? request.bearerService) !== undefined) throw new MapError("illegalSS-Operation");
        const changes = changesFor(subscriber, service, action, request, hlr.configuration.node.countryCode);
        if (await hlr.store.provision({ imsi: subscriber.imsi, ...changes }, hlr.now()))
          throw new MapError("systemFailure");
        hlr.vlrNotifier.deliverNow();
        return ssInfoOf({ ...subscriber, ...changes }, service);
      });

  return {
    registerSS: change("register"),
    eraseSS: change("erase"),
    activateSS: change("activate"),
    deactivateSS: change("deactivate"),
    interrogateSS: (request, dialogue) =>
      withService(request, dialogue, async (subscriber, service) =>
        "forwarding" in service && subscriber[service.forwarding]
          ? { features: ssInfoOf(subscriber, service).forwarding?.features }
          : { status: ssStatusOf(subscriber, service) },
      ),
  };
}
