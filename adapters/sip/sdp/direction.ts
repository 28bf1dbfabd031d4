/** The direction of a stream, and hold (RFC 3264 §6.1 and §8.4). A direction is as the SDP's writer sees it. */
import { addressOf, isSdpFailure, type MediaDescription, parseSdp, type Sdp } from "./sdp.js";

export type Direction = "sendrecv" | "sendonly" | "recvonly" | "inactive";

const isDirection = (text: string): text is Direction =>
  text === "sendrecv" || text === "sendonly" || text === "recvonly" || text === "inactive";

export const sends = (direction: Direction): boolean => direction === "sendrecv" || direction === "sendonly";
export const receives = (direction: Direction): boolean => direction === "sendrecv" || direction === "recvonly";

function directionFor(sending: boolean, receiving: boolean): Direction {
  if (sending) return receiving ? "sendrecv" : "sendonly";
  return receiving ? "recvonly" : "inactive";
}

/** The address 0.0.0.0, which is how RFC 2543 holds a call, means that the writer receives nothing. */
export function directionOf(sdp: Sdp, stream: MediaDescription): Direction {
  const written = stream.attributes.find(isDirection) ?? sdp.attributes.find(isDirection) ?? "sendrecv";
  return addressOf(sdp, stream) === "0.0.0.0" ? directionFor(sends(written), false) : written;
}

/** The writer of an offer in this direction has put the call on hold. */
export const isHold = (offered: Direction): boolean => !receives(offered);

/** The direction of our answer: as much of what we want as the offer allows. */
export const answerDirection = (offered: Direction, wanted: Direction = "sendrecv"): Direction =>
  directionFor(sends(wanted) && receives(offered), receives(wanted) && sends(offered));

const RESTRICTS = /^(a=(sendonly|recvonly|inactive)|c=.* 0\.0\.0\.0)/m;

/** Whether the offer allows the direction of each stream of the answer. */
export function allowsDirections(offerText: string, answerText: string): boolean {
  if (!RESTRICTS.test(offerText)) return true;
  const [offer, answer] = [parseSdp(offerText), parseSdp(answerText)];
  if (isSdpFailure(offer) || isSdpFailure(answer)) return false;
  return answer.media.every((stream, index) => {
    const offered = offer.media[index];
    if (stream.port === 0 || !offered) return true;
    const direction = directionOf(answer, stream);
    return answerDirection(directionOf(offer, offered), direction) === direction;
  });
}
