/** Circuits by their circuit identification code (CIC), which is small enough to index an array. */
export class ByCic<Circuit> {
  private readonly circuits: (Circuit | undefined)[] = [];

  get(cic: number): Circuit | undefined {
    return this.circuits[cic];
  }

  set(cic: number, circuit: Circuit | undefined): void {
    while (this.circuits.length < cic) this.circuits.push(undefined);
    this.circuits[cic] = circuit;
  }

  delete(cic: number): void {
    this.set(cic, undefined);
  }

  values(): Circuit[] {
    return this.circuits.filter((circuit) => circuit !== undefined);
  }
}
