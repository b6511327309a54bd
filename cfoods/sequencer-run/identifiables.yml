Run: [name]
Library: [name, run]
