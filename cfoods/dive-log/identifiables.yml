Dive: [code]
Person: [family name]
Sample: [tube]
