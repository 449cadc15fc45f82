// Fits names into the drawings.

const ruler = new OffscreenCanvas(1, 1).getContext("2d");
ruler.font = "12px system-ui, sans-serif";

/** The pixels that `text` takes in a chart or on the map. */
export const textWidth = (text) => ruler.measureText(text).width;

/** At most `most` characters. Names such as "well 1" and "well 2" differ at their ends, so the middle goes. */
export function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const tail = Math.ceil((most - 1) / 3);
  return [...letters.slice(0, most - 1 - tail), "…", ...letters.slice(-tail)].join("");
}
