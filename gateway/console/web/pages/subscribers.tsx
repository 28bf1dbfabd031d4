/** The Subscribers page: the built-in HLR's subscribers, with an editor, and the VLR's visitors. */
import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { type Reply, runCommand, useWatch } from "../connection.js";
import {
  Badge,
  CommandButton,
  ErrorMessage,
  Field,
  formatTime,
  Panel,
  StatusContext,
  Table,
  takeFormValues,
} from "../parts.js";

type Subscriber = Results["subscriber"];

const stateTones = { registered: "good", unregistered: "plain", forbidden: "warn", lost: "bad" } as const;

/** The editable fields, each with its label and the value that is sent if it is left empty. */
const editable = {
  imsi: ["IMSI", ""],
  msisdn: ["Number", "none"],
  services: ["Services", "telephony"],
  roaming: ["May roam to VLRs", "anywhere"],
  faxNumber: ["Fax number", "none"],
  modemNumber: ["Modem number", "none"],
  dataNumber: ["Data number", "none"],
  forwardAlways: ["Forward always", "none"],
  forwardBusy: ["Forward if busy", "none"],
  forwardNoReply: ["Forward on no reply", "none"],
  forwardUnreachable: ["Forward if unreachable", "none"],
  forwardingOff: ["Forwardings switched off", "none"],
  barIncoming: ["Bar incoming (all, abroad)", "none"],
  barOutgoing: ["Bar outgoing (all, international, international-except-home)", "none"],
  exceptions: ["Exceptions for data services", "none"],
} as const;
const entries = Object.entries(editable) as [keyof typeof editable, readonly [string, string]][];

function Editor({ selected }: { selected: Subscriber | undefined }): JSX.Element {
  const [reply, setReply] = useState<Reply<Subscriber>>({});
  const saved = reply.result ?? selected;
  const save = async (event: Event): Promise<void> => {
    const typed = takeFormValues(event);
    // Only the edited fields are sent, so that a setting that the mobile has changed in the meantime is kept.
    const edited = entries.filter(
      ([name]) => name === "imsi" || typed.imsi !== saved?.imsi || typed[name] !== (saved?.[name] ?? ""),
    );
    const args = Object.fromEntries(edited.map(([name, [, empty]]) => [name, typed[name] || empty]));
    setReply({
      ...reply,
      error: undefined,
      ...(await runCommand("provision", { ...args, k: typed.k, opc: typed.opc })),
    });
  };
  return (
    <Panel wide title={selected ? `Subscriber ${selected.imsi}` : "Add a subscriber"}>
      <form class="row" onSubmit={save}>
        {entries.map(([name, [label, empty]]) => (
          <Field
            key={name}
            label={label}
            name={name}
            placeholder={empty}
            required={!empty}
            defaultValue={selected?.[name] ?? ""}
          />
        ))}
        {["k", "opc"].map((name) => (
          <label key={name}>
            {name === "k" ? "K" : "OPc"}
            <input
              name={name}
              type="password"
              autocomplete="new-password"
              placeholder={saved?.hasKeys ? "unchanged" : "none"}
            />
          </label>
        ))}
        <button type="submit" disabled={useContext(StatusContext)?.role !== "operator"}>
          Save
        </button>
        {selected && (
          <>
            <CommandButton
              command="deregister"
              args={{ imsi: selected.imsi }}
              warning="It will get no calls until its next update."
            >
              Deregister
            </CommandButton>
            <CommandButton
              command="withdraw"
              args={{ imsi: selected.imsi }}
              warning={`Delete ${selected.imsi} and its keys?`}
            >
              Delete
            </CommandButton>
          </>
        )}
        <span role="status">{reply.result && !reply.error && "Saved"}</span>
      </form>
      <ErrorMessage error={reply.error} />
    </Panel>
  );
}

function HlrSubscribers({ prefix }: { prefix: string }): JSX.Element {
  const [selected, select] = useState<Subscriber>();
  return (
    <>
      <Editor key={selected?.imsi} selected={selected} />
      <Panel wide title="HLR" note="the first 100 that match; for many, use crossoffice subscribers import">
        <Table
          reply={useWatch("subscribers", { prefix })}
          empty="No subscriber matches."
          keyOf={({ imsi }) => imsi}
          columns={{
            IMSI: (subscriber) => (
              <button
                type="button"
                aria-pressed={subscriber.imsi === selected?.imsi}
                onClick={() => select(subscriber.imsi === selected?.imsi ? undefined : subscriber)}
              >
                {subscriber.imsi}
              </button>
            ),
            Number: ({ msisdn }) => msisdn,
            State: ({ state, confirmed }) => (
              <Badge tone={confirmed === false ? "warn" : stateTones[state]}>
                {confirmed === false ? "unconfirmed" : state}
              </Badge>
            ),
            VLR: ({ vlr }) => vlr,
            "Roaming number": ({ roamingNumber }) => roamingNumber,
            Services: ({ services }) => services,
            Keys: ({ hasKeys }) => (hasKeys ? "yes" : "no"),
          }}
        />
      </Panel>
    </>
  );
}

function VlrVisitors({ prefix }: { prefix: string }): JSX.Element {
  return (
    <Panel wide title="VLR" note="the first 100 whose IMSI matches">
      <Table
        reply={useWatch("visitors", { prefix })}
        empty="No visitor matches."
        keyOf={({ imsi }) => imsi}
        columns={{
          IMSI: ({ imsi }) => imsi,
          Number: ({ msisdn }) => msisdn,
          Area: ({ area }) => area,
          State: ({ detached, confirmed }) => (detached ? "detached" : confirmed ? "attached" : "unconfirmed"),
          Heard: ({ heard }) => formatTime(heard),
          HLR: ({ hlr }) => hlr,
          "Active services": ({ active }) => active.join(", "),
        }}
      />
    </Panel>
  );
}

export function Subscribers(): JSX.Element {
  const { registers } = useContext(StatusContext) ?? {};
  const [prefix, setPrefix] = useState("");
  if (!registers?.length) return <p class="quiet">{registers && "This gateway keeps neither an HLR nor a VLR."}</p>;
  return (
    <>
      <form
        class="panel wide row"
        aria-label="Search"
        onSubmit={(event) => setPrefix(takeFormValues(event).prefix ?? "")}
      >
        <Field label="IMSI or number" name="prefix" placeholder="its start" />
        <button type="submit">Search</button>
      </form>
      {registers.includes("hlr") && <HlrSubscribers prefix={prefix} />}
      {registers.includes("vlr") && <VlrVisitors prefix={prefix} />}
    </>
  );
}
