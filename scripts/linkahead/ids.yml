Project: [name]
Person: [name, family_name]
# The crawled records are Titrations, which inherit this entry.
Experiment: [date, number, Project]
Note: [title, {is_referenced_by: [Experiment]}]
