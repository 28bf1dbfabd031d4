/** The Subscribers page: the built-in HLR's subscribers, with an editor, and the VLR's visitors. */
import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import { useList } from "../connection.js";
import { type Fields, SearchForm, withLabels } from "../forms.js";
import { Badge, formatTime, Panel, StatusContext, Table } from "../parts.js";
import { NewSubscriber, SubscriberEditor } from "./subscriber-editor.js";

const SHOWN = 100;
const fields: Fields = { prefix: { label: "IMSI or number", placeholder: "its start" } };
const stateTones = { registered: "good", unregistered: "plain", forbidden: "warn", lost: "bad" } as const;

function HlrSubscribers({ prefix }: { prefix: string }): JSX.Element {
  const [selected, select] = useState<string>();
  const [notice, setNotice] = useState<string>();
  const open = (imsi: string | undefined, words?: string): void => {
    select(imsi);
    setNotice(words);
  };
  return (
    <>
      {notice && (
        <p class="wide good" role="status">
          {notice}
        </p>
      )}
      {selected ? (
        <SubscriberEditor key={selected} imsi={selected} close={(words) => open(undefined, words)} />
      ) : (
        // On a phone the form fills the screen, so a search's result goes above it.
        <div class="wide" style={{ order: prefix ? 1 : 0 }}>
          <NewSubscriber />
        </div>
      )}
      <Panel wide title="HLR" note="to add many, use crossoffice subscribers import">
        <Table
          reply={withLabels(useList("subscribers", { prefix }, SHOWN), fields)}
          empty="No subscriber matches."
          keyOf={({ imsi }) => imsi}
          columns={{
            IMSI: ({ imsi }) => (
              <button
                type="button"
                aria-pressed={imsi === selected}
                onClick={() => open(imsi === selected ? undefined : imsi)}
              >
                {imsi}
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
    <Panel wide title="VLR" note="searched by IMSI only">
      <Table
        reply={withLabels(useList("visitors", { prefix }, SHOWN), fields)}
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

export function Subscribers({ query }: { query: URLSearchParams }): JSX.Element {
  const { registers } = useContext(StatusContext) ?? {};
  const prefix = query.get("prefix") ?? "";
  if (!registers?.length) return <p class="quiet">{registers && "This gateway keeps neither an HLR nor a VLR."}</p>;
  return (
    <>
      <SearchForm page="subscribers" query={query} fields={fields} />
      {registers.includes("hlr") && <HlrSubscribers prefix={prefix} />}
      {registers.includes("vlr") && <VlrVisitors prefix={prefix} />}
    </>
  );
}
