/** What `ctl links` and `ctl media-gateways` print under their tables. */
import type { Results } from "../console/commands.js";
import type { DestinationView, ErrorView, LinkDiagnosis, PeerView } from "../monitoring/link-diagnosis.js";

const phrase = (...parts: (string | null | false)[]): string => parts.filter(Boolean).join("; ");

const errorWords = ({ error, expected, received }: ErrorView): string =>
  phrase(error, expected && `expected ${expected}`, received && `received ${received}`);

const errorLines = (indent: string, error: ErrorView | null): string[] =>
  error
    ? [`${indent}last error, at ${error.time}${error.peer ? ` with ${error.peer}` : ""}: ${errorWords(error)}`]
    : [];

function peerLines(
  { address, trunk, role, state, since, cause, lastError }: PeerView,
  shown: ErrorView | null,
): string[] {
  const line = `  peer ${address} (${trunk ? `trunk ${trunk}` : role}): ${phrase(since ? `${state} since ${since}` : state, cause)}`;
  const isShown = lastError?.time === shown?.time && lastError?.error === shown?.error;
  return [line, ...errorLines("    ", isShown ? null : lastError)];
}

function destinationLines({ written, trunks, state, cause, lastDropped: dropped }: DestinationView): string[] {
  const line = `  point code ${written}${trunks.length > 0 ? ` (${trunks.join(", ")})` : ""}: ${phrase(state, cause)}`;
  if (!dropped) return [line];
  const { time, opc, dpc, networkIndicator } = dropped;
  return [line, `    last dropped, at ${time}: OPC ${opc}, DPC ${dpc}, network indicator ${networkIndicator}`];
}

export function diagnosisLines(links: readonly (LinkDiagnosis & { readonly name: string })[]): string[] {
  return links.flatMap(({ name, cause, lastError, peers, destinations }) => {
    const lines = [
      ...errorLines("  ", lastError),
      ...peers.flatMap((peer) => peerLines(peer, lastError)),
      ...destinations.flatMap(destinationLines),
    ];
    return cause || lines.length > 0 ? ["", `${name}: ${cause ?? "up"}`, ...lines] : [];
  });
}

export function mediaGatewayLines(gateways: Results["media-gateways"]): string[] {
  return gateways.flatMap(({ name, state, cause, lastError, outages }) => {
    const lines = [
      ...errorLines("  ", lastError),
      ...outages.map(({ endpoints, trunk, circuits, cause }) => `  ${endpoints} (${trunk} ${circuits}): ${cause}`),
    ];
    return lines.length > 0 ? ["", `${name}: ${state === "down" ? cause : state}`, ...lines] : [];
  });
}
