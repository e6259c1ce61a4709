import { closest, distance } from 'fastest-levenshtein';

/** The candidate that a mistyped word was probably meant to be. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  if (candidates.length === 0) return undefined;
  const completion = word.length > 3 ? candidates.find((candidate) => candidate.startsWith(word)) : undefined;
  const sorted = (text: string): string => [...text.toLowerCase()].sort().join('');
  const jumbled = candidates.find((candidate) => sorted(candidate) === sorted(word));
  const best = closest(word, [...candidates]);
  return completion ?? jumbled ?? (distance(word, best) <= 2 ? best : undefined);
}

/** "; did you mean X?" if one of the candidates is near. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const meant = nearest(word, candidates);
  return meant === undefined ? '' : `; did you mean ${meant}?`;
}
