Study: [name]
Sample: [name, study]
Assay: [method, sample]
