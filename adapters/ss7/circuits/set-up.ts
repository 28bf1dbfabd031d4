/** Seizure in both directions, dual seizure, and the calling identity: Q.764 2.1 and 2.9.1, Q.724 §1 and §2. */
import type { Answer, Identify, Identity, Progress, Setup } from "../../../mappings/events.js";
import type { Circuit } from "./circuit.js";
import { refuse } from "./clearing.js";
import { connectIncoming, withdraw, withEchoControl } from "./connecting.js";
import { Block, ContinuityCheck, type Seizure } from "./dialect.js";
import { CircuitLeg } from "./leg.js";
import { endUnseen, isInDoubt } from "./outage.js";
import type { CircuitState } from "./states.js";

export function seizeOutgoing(circuit: Circuit, setup: Setup): CircuitState {
  const { current: leg, trunk } = circuit;
  const pending = setup.continuity === "pending";
  const ownCheck = !pending && trunk.checkIsDue();
  let check: number = ownCheck ? ContinuityCheck.thisCircuit : ContinuityCheck.none;
  if (pending) check = setup.loop ? ContinuityCheck.thisCircuit : ContinuityCheck.previousCircuit;
  leg.setup = setup;
  circuit.send(trunk.dialect.setup(leg, setup, check));
  if (!ownCheck) return "awaitAcm";
  circuit.checkTone(true);
  return "checking";
}

/** The media gateway has made the connection. An IAM would lift a blocking that we have sent meanwhile. */
export function seizeConnected(circuit: Circuit): CircuitState {
  const { current: leg, trunk } = circuit;
  if (circuit.localBlocks || circuit.remoteBlocks) return withdraw(circuit, "circuit-blocked");
  for (const event of leg.deferred ?? []) trunk.runtime.executor.run(() => leg.send(event));
  leg.deferred = undefined;
  return seizeOutgoing(circuit, leg.setup as Setup);
}

export function seizedByPeer(circuit: Circuit, seizure: Seizure): CircuitState {
  const { blocking } = circuit.trunk.relation;
  const seizureMessages = circuit.takeSeizureMessages();
  if (circuit.trunk.isRetiring(circuit)) {
    // The call that kept this circuit after a reload has given way to the seizure, so the circuit goes.
    circuit.runtime.monitor.dropped(circuit.trunk.system, "unequipped-circuit", circuit);
    return "idle";
  }
  if (circuit.localBlocks & (seizure.test ? ~Block.maintenance : ~0)) {
    // Q.764 2.8.2.3 xiv: an IAM on a circuit that we have blocked is discarded, and the blocking is repeated.
    circuit.runtime.monitor.dropped(circuit.trunk.system, "circuit-blocked", circuit);
    blocking.repeatLocal([circuit]);
    return "idle";
  }
  if (circuit.remoteBlocks && !seizure.test) blocking.forgetRemote(circuit);
  circuit.leg = new CircuitLeg(circuit);
  for (const data of seizureMessages) circuit.leg.call.traced(circuit.trunk.wire, circuit.cic, false, data);
  const event = seizure.read(circuit.leg);
  if (event.kind === "release") return refuse(circuit, event);
  if (event.continuity === "pending") circuit.start("continuityReport");
  else circuit.stop("continuityReport");
  circuit.loop(seizure.check === ContinuityCheck.thisCircuit);
  circuit.emit(circuit.bearer.endpoint ? connectIncoming(circuit, event) : event);
  return "incoming";
}

/** Handles an IAM during a conversation. If the call is in doubt, the far end must have ended it unseen. */
export function seizedAgain(circuit: Circuit, seizure: Seizure): CircuitState | undefined {
  if (!isInDoubt(circuit)) return circuit.unexpected("IAM");
  endUnseen(circuit);
  circuit.detach();
  return seizedByPeer(circuit, seizure);
}

/** The end that does not control the circuit gives way without a release, and its call tries another. */
export function dualSeizure(circuit: Circuit, seizure: Seizure): CircuitState | undefined {
  circuit.runtime.monitor.log("debug", "dual seizure", circuit);
  if (circuit.controlled) return undefined;
  circuit.abandon("dual-seizure");
  circuit.detach();
  return seizedByPeer(circuit, seizure);
}

export function sendProgress(circuit: Circuit, progress: Progress): void {
  const first = firstBackwardMessage(circuit);
  circuit.send(circuit.trunk.dialect.progress(circuit.current, progress, first));
}

export function sendAnswer(circuit: Circuit, answer: Answer): CircuitState {
  const first = firstBackwardMessage(circuit);
  circuit.send(circuit.trunk.dialect.answer(circuit.current, answer, first));
  circuit.current.answered = true;
  return "answered";
}

export function answeredByPeer(circuit: Circuit, answer: Answer): CircuitState {
  circuit.current.answered = true;
  circuit.current.setup = undefined;
  circuit.emit(withEchoControl(circuit, answer));
  return "answered";
}

export function requestIdentity(circuit: Circuit, { required }: Identify): void {
  circuit.current.identityPending = true;
  circuit.send(circuit.trunk.dialect.identify(circuit.current));
  if (required) circuit.start("identityReply");
}

export function identityReceived(circuit: Circuit, identity: Identity): void {
  if (!circuit.current.identityPending) return;
  circuit.current.identityPending = false;
  circuit.stop("identityReply");
  circuit.emit(identity);
}

/** Handles INR or GRQ. An identity that the setup lacked is requested from the preceding exchange. */
export function identityRequested(circuit: Circuit, wantsCalling: boolean): void {
  const { current: leg, trunk } = circuit;
  if (!wantsCalling || leg.setup?.calling) circuit.send(trunk.dialect.identity(leg, leg.setup?.calling));
  else if (!leg.identityPending) {
    leg.identityPending = true;
    circuit.emit({ kind: "identify", required: false });
  }
}

export function sendIdentity(circuit: Circuit, { calling }: Identity): void {
  const { current: leg, trunk } = circuit;
  if (leg.identityPending) circuit.send(trunk.dialect.identity(leg, calling));
  leg.identityPending = false;
}

/** Sends any confusion message that is due, and returns whether no backward set-up message has been sent yet. */
function firstBackwardMessage(circuit: Circuit): boolean {
  const { current: leg } = circuit;
  if (leg.sendIfInterworking && leg.call.interworking) circuit.send(leg.sendIfInterworking);
  leg.sendIfInterworking = undefined;
  return circuit.state === "incoming";
}
