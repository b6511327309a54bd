Measurement: [name]
Plate: [name]
Well: [name, plate]
