/** Console commands about links. */
import { formatEndpoint, integer, text } from "../../../adapters/common/settings/values.js";
import type { Link } from "../../../adapters/contracts/transport.js";
import { writePointCode } from "../../config/point-codes.js";
import { LinkDiagnoser } from "../../monitoring/link-diagnosis.js";
import type { Gateway } from "../../node/gateway.js";
import { callsEndedWith } from "../../node/link-calls.js";
import { type Client, command, named, Refusal } from "../command.js";
import { linkPcap, type TracedLink, traceRows } from "../link-trace.js";

function linksOf(gateway: Gateway) {
  const { links, linkManager, configuration } = gateway;
  const diagnoser = new LinkDiagnoser(gateway);
  const stateOf = (link: (typeof links)[number]): string => {
    if (linkManager.disabled.has(link)) return "taken down";
    return link.up ? "up" : "down";
  };
  return links.map((link) => ({
    name: link.name,
    type: configuration.links.get(link.name)?.type.name,
    state: stateOf(link),
    listening: link.listening.map(formatEndpoint).join(" "),
    ...link.messages,
    ...diagnoser.diagnose(link),
  }));
}

const linkName = text.describe("the link's name");
const tracedName = text.describe("the name of the link, or of a media gateway");

const linkNamed = (name: string, { links }: Gateway): Link =>
  named("link", name, new Map(links.map((each) => [each.name, each])));

/** A trace is for the operator alone, since MAP carries subscribers' cipher keys and SIP carries Digest responses. */
function tracedLink(name: string, gateway: Gateway, { role }: Client): TracedLink {
  if (role !== "operator") throw new Refusal(403, "a link's trace needs the operator's token");
  const { configuration, runtime } = gateway;
  const types = new Map<string, string>(
    Object.entries(configuration.mediaGateways).map(([each, { type }]) => [each, type]),
  );
  for (const [each, { type }] of configuration.links) types.set(each, type.name);
  const pointCodeBits = gateway.links.find((link) => link.name === name)?.point?.pointCodeBits ?? 14;
  return {
    type: named("link", name, types),
    pointCodeBits,
    clock: runtime.clock,
    writePointCode: (code) => writePointCode(configuration, code, pointCodeBits),
  };
}

function callsAtStake(name: string, gateway: Gateway): { calls: number; answered: number } {
  linkNamed(name, gateway);
  const calls = callsEndedWith(name, gateway);
  return { calls: calls.length, answered: calls.filter(({ cdr }) => cdr.answered !== null).length };
}

const switchLink = (direction: "up" | "down", summary: string) =>
  command({
    method: "POST",
    path: `/links/{link}/${direction}`,
    summary,
    input: { link: linkName },
    async run({ link: name }, { gateway, orders }) {
      const { calls } = callsAtStake(name, gateway);
      await orders.give("link-down", name, direction === "down").catch(({ message }: Error) => {
        throw new Refusal(409, message);
      });
      return { ...linksOf(gateway).find((each) => each.name === name), callsEnded: direction === "down" ? calls : 0 };
    },
  });

export const linkCommands = {
  links: command({
    method: "GET",
    path: "/links",
    summary: "list the links, with their states, peers, destinations and last errors",
    details: "`cause` says why something is down. A last error stays, with its time, after its cause has gone.",
    input: {},
    run: (_, { gateway }) => linksOf(gateway),
  }),
  "link-trace": command({
    method: "GET",
    path: "/links/{link}/trace",
    summary: "list a link's latest messages, oldest first",
    details: "It needs the operator's token. A gap in `id` means that newer messages have overwritten some.",
    input: {
      link: tracedName,
      after: integer(0, Number.MAX_SAFE_INTEGER).optional().describe("start after the message with this `id`"),
      limit: integer(1, 1000).default(100).describe("the most messages to list"),
    },
    run({ link, after, limit }, { gateway }, client) {
      const traced = tracedLink(link, gateway, client);
      const { messages } = gateway.monitor.observerOf(link);
      // An `after` that lies ahead is from before a restart.
      const start = after === undefined ? messages.last - limit : after > messages.last ? 0 : after;
      return traceRows(messages.read(start, limit), traced);
    },
  }),
  "link-pcap": command({
    method: "GET",
    path: "/links/{link}/pcap",
    summary: "download a link's trace as a pcap file",
    details: "It needs the operator's token.",
    input: { link: tracedName },
    run({ link }, { gateway }, client) {
      const traced = tracedLink(link, gateway, client);
      return linkPcap(gateway.monitor.observerOf(link).messages.read(0), traced);
    },
  }),
  "link-calls": command({
    method: "GET",
    path: "/links/{link}/calls",
    summary: "count the calls that `link-down` would end, and how many of them are answered",
    input: { link: linkName },
    run: ({ link }, { gateway }) => callsAtStake(link, gateway),
  }),
  "link-up": switchLink("up", "bring a link back into service after `link-down`"),
  "link-down": switchLink("down", "close a link, and keep it closed until `link-up`, even across a restart"),
};
