//! The converters that a draft can use.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reader {
    Json,
    Yaml,
    Toml,
    Markdown,
    Settings,
    Csv,
    Tsv,
    Sheet,
    Spss,
    Hdf5,
    Xml,
    Tiff,
    Dicom,
}

/// How the children of a file are arranged.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Document,
    Markdown,
    Table,
    Hdf5,
    Xml,
}

/// The technical elements of DICOM that a draft copies. No list of what identifies a patient is
/// ever complete, and free text, dates and UIDs all can.
const DICOM_KEYS: &str = "Modality SOPClassUID ImageType Manufacturer ManufacturerModelName \
    SoftwareVersions MagneticFieldStrength BodyPartExamined SeriesNumber InstanceNumber Rows \
    Columns NumberOfFrames BitsAllocated SamplesPerPixel PhotometricInterpretation PixelSpacing \
    SliceThickness SpacingBetweenSlices ScanningSequence MRAcquisitionType RepetitionTime EchoTime \
    InversionTime FlipAngle KVP ExposureTime XRayTubeCurrent ConvolutionKernel";
/// The tags of TIFF that only say where the pixels are.
const TIFF_LAYOUT: &str = "StripOffsets StripByteCounts TileOffsets TileByteCounts RowsPerStrip \
    ColorMap SubIFDs NewSubfileType PlanarConfiguration";

impl Reader {
    /// The reader for an ending that leaves no doubt.
    pub(crate) fn for_ending(ending: &str) -> Option<Reader> {
        Some(match ending.to_ascii_lowercase().as_str() {
            "json" => Reader::Json,
            "yml" | "yaml" => Reader::Yaml,
            "toml" => Reader::Toml,
            "md" => Reader::Markdown,
            "ini" => Reader::Settings,
            "csv" => Reader::Csv,
            "tsv" => Reader::Tsv,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Reader::Sheet,
            "sav" | "zsav" => Reader::Spss,
            "h5" | "hdf5" | "nxs" | "nc" => Reader::Hdf5,
            "xml" => Reader::Xml,
            "tif" | "tiff" => Reader::Tiff,
            "dcm" => Reader::Dicom,
            _ => return None,
        })
    }

    /// Its converter, its format, and what a record of such a file is called.
    pub(crate) fn facts(self) -> (&'static str, Format, &'static str) {
        match self {
            Reader::Json => ("JSONFile", Format::Document, "Document"),
            Reader::Yaml => ("YAMLFile", Format::Document, "Document"),
            Reader::Toml => ("TOMLFile", Format::Document, "Document"),
            Reader::Markdown => ("MarkdownFile", Format::Markdown, "Header"),
            Reader::Settings => ("SettingsFile", Format::Document, "Settings"),
            Reader::Csv | Reader::Tsv => ("CSVTableConverter", Format::Table, "Row"),
            Reader::Sheet => ("XLSXTableConverter", Format::Table, "Row"),
            Reader::Spss => ("SPSSFile", Format::Table, "Row"),
            Reader::Hdf5 => ("H5File", Format::Hdf5, "Data"),
            Reader::Xml => ("XMLFile", Format::Xml, "Document"),
            Reader::Tiff => ("TIFFFile", Format::Document, "Image"),
            Reader::Dicom => ("DICOMFile", Format::Document, "Image"),
        }
    }

    pub(crate) fn converter(self) -> &'static str {
        self.facts().0
    }

    pub(crate) fn format(self) -> Format {
        self.facts().1
    }

    /// An entry of the rule, which spares the crawl a guess.
    pub(crate) fn option(self) -> Option<&'static str> {
        (self == Reader::Tsv).then_some(r#"sep: "\t""#)
    }

    /// Whether a draft copies this key at the top of a file.
    pub(crate) fn copies(self, key: &str) -> bool {
        match self {
            Reader::Dicom => DICOM_KEYS.split_whitespace().any(|it| it == key),
            Reader::Tiff => TIFF_LAYOUT.split_whitespace().all(|it| it != key),
            _ => true,
        }
    }
}
