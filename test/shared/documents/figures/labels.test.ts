import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { captionLabel, figureKey } from '../../../../shared/documents/figures/labels.ts';

test.each([
  ['Figure 3: Results', '3'],
  ['Fig. 3. Results', '3'],
  ['FIG. 3. Results', '3'],
  ['F IGURE 3 Results', '3'],
  ['Fig.3—results', '3'],
  ['Fig. 3 | a map', '3'],
  ['Figure 3 (a) Results', '3'],
  ['Figure 3', '3'],
  ['Figure 10: Results', '10'],
  ['Figure 1.10: Results', '1.10'],
  ['Figure A.1: Results', 'a1'],
  ['Figure IV. Results', 'iv'],
  ['Abbildung 2: Ergebnisse', '2'],
  ['Supplementary Figure 1. Results', 's1'],
  ['Extended Data Fig. 1 | Results', 'e1'],
  ['Figure 3 shows the results', undefined],
  ['Fig. 3, which shows', undefined],
  ['Fig. 3). The results', undefined],
  ['Figure 3(a) shows', undefined],
  ['Figure 3b shows', undefined],
  ['Figures 3 and 4', undefined],
  ['Figure in the costs', undefined],
  ['See Figure 3.', undefined],
])('the line "%s" is the caption of %s', (line, key) => {
  expect(captionLabel(line)?.key).toBe(key);
});

test('a figure is named in any of the usual ways, and by its own number only', () => {
  const spelling = fc.constantFrom('Figure N', 'fig. N', 'FIG N', 'Fig.N', 'N', ' figure Nb', '"Figure N (left)"');
  const number = fc.integer({ min: 1, max: 120 });
  fc.assert(
    fc.property(spelling, number, number, (name, wanted, printed) => {
      const same = figureKey(name.replace('N', String(wanted))) === captionLabel(`Figure ${printed}: A map`).key;
      expect(same).toBe(wanted === printed);
      expect(figureKey(name.replace('N', String(wanted)))).toBe(String(wanted));
    }),
    { seed: 1 },
  );
  expect(['Table 3', 'the map', ''].map(figureKey)).toEqual([undefined, undefined, undefined]);
});
