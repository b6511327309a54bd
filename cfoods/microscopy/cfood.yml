# OME-TIFF files: an Image for each file, with its size and its pages from the TIFF tags, and a
# Channel for each channel that the OME-XML in the file describes.
metadata:
  macros:
  # One whole number of the TIFF file, as a property of the image.
  - !defmacro
    name: Number
    params: {tag: null, property: null}
    definition:
      ${property}_tag:
        type: IntegerElement
        match_name: $tag$
        match_value: (?P<digits>.+)
        transform:
          as_number: {in: $digits, out: $number, functions: [cast_to_int: {}]}
        records:
          Image:
            $property: $number
---
root:
  type: Directory
  match: .*
  subtree:
    file:
      type: TIFFFile
      match: (?P<image_name>.+)\.ome\.tiff?$
      records:
        Image: {name: $image_name}
      subtree:
        tags:
          type: DictElement
          subtree: !macro
            Number:
            - {tag: ImageWidth, property: width}
            - {tag: ImageLength, property: height}
            - {tag: BitsPerSample, property: bits}
            - {tag: pages, property: pages}
        ome:
          type: XMLTag
          match_tag: \{.*\}OME$
          xpath: default:Image/default:Pixels/default:Channel
          subtree:
            channel:
              type: XMLTag
              xpath: .
              tags_as_children: false
              attribs_as_children: true
              records:
                Channel: {image: $Image}
              subtree:
                label:
                  type: XMLAttributeNode
                  match_name: Name$
                  match_value: (?P<text>.+)
                  records:
                    Channel: {name: $text}
                emission:
                  type: XMLAttributeNode
                  match_name: EmissionWavelength$
                  match_value: (?P<text>.+)
                  transform:
                    as_number: {in: $text, out: $number, functions: [cast_to_float: {}]}
                  records:
                    Channel: {emission_wavelength: $number}
