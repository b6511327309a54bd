Study: [name]
Series: [study, number]
Image: [series, name]
