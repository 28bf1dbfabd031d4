/** Operators' standing orders, such as the blocking of a circuit. docs/reference/storage.md gives the format. */
import type { StandingOrder } from "../contracts/store.js";
import { type Database, type Statements, upsertClause, withBooleans } from "./database.js";

const KEY = ["node", "kind", "target", "circuit"];

export async function readOrders(database: Statements, node: string): Promise<StandingOrder[]> {
  const rows = await database.all("SELECT kind, target, circuit, value FROM orders WHERE node = ?", [node]);
  return rows.map((row) => withBooleans(row, "value"));
}

/** An order whose `value` is null is deleted. */
export function saveOrders(database: Database, node: string, orders: readonly StandingOrder[]): Promise<void> {
  const keyOf = ({ kind, target, circuit }: StandingOrder): (string | number)[] => [node, kind, target, circuit];
  const standing = orders.filter(({ value }) => value !== null).map((order) => [...keyOf(order), order.value]);
  return database.transaction(async (tx) => {
    await tx.remove("orders", KEY, orders.filter(({ value }) => value === null).map(keyOf));
    await tx.insert("orders", [...KEY, "value"], standing, upsertClause(KEY.join(), ["value"]));
  });
}
