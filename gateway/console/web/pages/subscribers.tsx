import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { ask, type Reply, useWatch } from "../connection.js";
import { Action, Badge, clockTime, Field, fieldsOf, Panel, Problem, Status, Table } from "../parts.js";

type Subscriber = Results["subscriber"];

const tones = { registered: "good", unregistered: "plain", forbidden: "warn", lost: "bad" } as const;

/** Each with its label, and what an empty one means. */
const editable = {
  imsi: ["IMSI", ""],
  msisdn: ["Number", ""],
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
  barOutgoing: ["Bar outgoing (all, international)", "none"],
} as const;
const entries = Object.entries(editable) as [keyof typeof editable, readonly [string, string]][];

function Editor({ chosen }: { chosen: Subscriber | undefined }): JSX.Element {
  const [reply, setReply] = useState<Reply<Subscriber>>({});
  const before = reply.result ?? chosen;
  const save = async (event: Event): Promise<void> => {
    const typed = fieldsOf(event);
    // Only what was edited is sent, so that what the mobile has changed meanwhile stays.
    const edited = entries.filter(
      ([name]) => name === "imsi" || typed.imsi !== before?.imsi || typed[name] !== (before?.[name] ?? ""),
    );
    const given = Object.fromEntries(edited.map(([name, [, empty]]) => [name, typed[name] || empty]));
    setReply({ ...reply, error: undefined, ...(await ask("provision", { ...given, k: typed.k, opc: typed.opc })) });
  };
  return (
    <Panel wide title={chosen ? `Subscriber ${chosen.imsi}` : "Add a subscriber"}>
      <form class="row" onSubmit={save}>
        {entries.map(([name, [label, empty]]) => (
          <Field
            key={name}
            label={label}
            name={name}
            placeholder={empty}
            required={!empty}
            defaultValue={chosen?.[name] ?? ""}
          />
        ))}
        {["k", "opc"].map((name) => (
          <label key={name}>
            {name === "k" ? "K" : "OPc"}
            <input
              name={name}
              type="password"
              autocomplete="new-password"
              placeholder={before?.hasKeys ? "unchanged" : "none"}
            />
          </label>
        ))}
        <button type="submit" disabled={useContext(Status)?.role !== "operator"}>
          Save
        </button>
        {chosen && (
          <>
            <Action
              command="deregister"
              given={{ imsi: chosen.imsi }}
              warning="It will get no calls until its next update."
            >
              Deregister
            </Action>
            <Action command="withdraw" given={{ imsi: chosen.imsi }} warning={`Delete ${chosen.imsi} and its keys?`}>
              Delete
            </Action>
          </>
        )}
        <span role="status">{reply.result && !reply.error && "Saved"}</span>
      </form>
      <Problem error={reply.error} />
    </Panel>
  );
}

function Home({ prefix }: { prefix: string }): JSX.Element {
  const [chosen, choose] = useState<Subscriber>();
  return (
    <>
      <Editor key={chosen?.imsi} chosen={chosen} />
      <Panel wide title="HLR" note="the first 100 that match; for many, use crossoffice subscribers import">
        <Table
          reply={useWatch("subscribers", { prefix })}
          empty="No subscriber matches."
          keyOf={({ imsi }) => imsi}
          columns={{
            IMSI: (subscriber) => (
              <button
                type="button"
                aria-pressed={subscriber.imsi === chosen?.imsi}
                onClick={() => choose(subscriber.imsi === chosen?.imsi ? undefined : subscriber)}
              >
                {subscriber.imsi}
              </button>
            ),
            Number: ({ msisdn }) => msisdn,
            State: ({ state, confirmed }) => (
              <Badge tone={confirmed === false ? "warn" : tones[state]}>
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

function Visitors({ prefix }: { prefix: string }): JSX.Element {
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
          Heard: ({ heard }) => clockTime(heard),
          HLR: ({ hlr }) => hlr,
          "Active services": ({ active }) => active.join(", "),
        }}
      />
    </Panel>
  );
}

export function Subscribers(): JSX.Element {
  const { registers } = useContext(Status) ?? {};
  const [prefix, setPrefix] = useState("");
  if (!registers?.length) return <p class="quiet">{registers && "This gateway keeps neither an HLR nor a VLR."}</p>;
  return (
    <>
      <form class="panel wide row" aria-label="Search" onSubmit={(event) => setPrefix(fieldsOf(event).prefix ?? "")}>
        <Field label="IMSI or number" name="prefix" placeholder="its start" />
        <button type="submit">Search</button>
      </form>
      {registers.includes("hlr") && <Home prefix={prefix} />}
      {registers.includes("vlr") && <Visitors prefix={prefix} />}
    </>
  );
}
