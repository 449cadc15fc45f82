// Lays positions out flat, on the plane that touches the WGS 84 ellipsoid at the first of them.
// Within 100 km of that point, lengths are right to about one part in 10,000, at the poles and the date line too.

const EQUATORIAL_RADIUS = 6_378_137;
const ECCENTRICITY_SQUARED = 6.69437999014e-3;

const radians = (degrees) => (degrees * Math.PI) / 180;

/** Whether this is a position yet. In Plan it may be half typed. */
export const isPlaced = (position) =>
  [position?.lat, position?.lon].every(Number.isFinite) &&
  Math.abs(position.lat) <= 90 &&
  Math.abs(position.lon) <= 180;

/** A function that gives a position's metres `[east, north]` of `origin`. */
export function planeAt(origin) {
  const [lat, lon] = [origin.lat, origin.lon].map(radians);
  const centre = earthCentred(origin);
  return (position) => {
    const [x, y, z] = earthCentred(position).map((each, axis) => each - centre[axis]);
    const outward = x * Math.cos(lon) + y * Math.sin(lon);
    return [y * Math.cos(lon) - x * Math.sin(lon), z * Math.cos(lat) - outward * Math.sin(lat)];
  };
}

/** The straight line between two positions, which at a drone's range is the way over the ground. */
function metresBetween(first, second) {
  const end = earthCentred(second);
  return Math.hypot(...earthCentred(first).map((each, axis) => each - end[axis]));
}

/** The length of a round through all of `locations` and back to the first. */
export const roundMetres = (locations) =>
  locations.reduce(
    (sum, { position }, index) => sum + metresBetween(locations.at(index - 1).position, position),
    0,
  );

function earthCentred(position) {
  const [lat, lon] = [position.lat, position.lon].map(radians);
  const normal = EQUATORIAL_RADIUS / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(lat) ** 2);
  return [
    normal * Math.cos(lat) * Math.cos(lon),
    normal * Math.cos(lat) * Math.sin(lon),
    normal * (1 - ECCENTRICITY_SQUARED) * Math.sin(lat),
  ];
}
