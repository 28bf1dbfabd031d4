/** Circuits by their codes, which are small enough to be places in a list. */
export class ByCic<Circuit> {
  private readonly places: (Circuit | undefined)[] = [];

  get(cic: number): Circuit | undefined {
    return this.places[cic];
  }

  set(cic: number, circuit: Circuit | undefined): void {
    while (this.places.length < cic) this.places.push(undefined);
    this.places[cic] = circuit;
  }

  delete(cic: number): void {
    this.set(cic, undefined);
  }

  values(): Circuit[] {
    return this.places.filter((circuit) => circuit !== undefined);
  }
}
