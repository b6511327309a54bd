Dive: [code]
