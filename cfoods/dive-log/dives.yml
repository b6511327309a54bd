Dive:
- code: D-01
  day: '2024-05-14'
  depth: 12.5
  Weather: calm
  Gear: [camera, corer]
  species: [cod, eelgrass]
  Person: {family name: Berg}
  Sample:
  - {tube: '007', volume: 50}
  - {tube: '008'}
- code: D-02
  day: '2024-05-15'
  at night: true
  Person: {family name: Berg}
