//! The names of tags, spelled as tifffile spells them.

use caoscrawler_core::Text;

/// The kind of a directory, which decides what the codes in it mean.
#[derive(Clone, Copy)]
pub(super) enum Family {
    Page,
    Exif,
    Gps,
    Interoperability,
}

impl Family {
    /// A tag without a name goes by its code.
    pub(super) fn name_of(self, code: u16) -> Text {
        let names = match self {
            Family::Page | Family::Exif => PAGE_AND_EXIF,
            Family::Gps => GPS,
            Family::Interoperability => INTEROPERABILITY,
        };
        match names.binary_search_by_key(&code, |&(code, _)| code) {
            Ok(index) => names[index].1.into(),
            Err(_) => Text::from_number(code.into()),
        }
    }

    /// The tags that link to further directories. No family leads back, so links cannot loop.
    pub(super) fn inner_directories(self) -> &'static [(u16, Family)] {
        match self {
            Family::Page => &[(34665, Family::Exif), (34853, Family::Gps)],
            Family::Exif => &[(40965, Family::Interoperability)],
            Family::Gps | Family::Interoperability => &[],
        }
    }
}

/// TIFF 6, EXIF, TIFF/EP, GeoTIFF, the camera in DNG, and what microscopes add.
#[rustfmt::skip]
const PAGE_AND_EXIF: &[(u16, &str)] = &[
    (11, "ProcessingSoftware"), (254, "NewSubfileType"), (255, "SubfileType"), (256, "ImageWidth"),
    (257, "ImageLength"), (258, "BitsPerSample"), (259, "Compression"),
    (262, "PhotometricInterpretation"), (263, "Thresholding"), (264, "CellWidth"),
    (265, "CellLength"), (266, "FillOrder"), (269, "DocumentName"), (270, "ImageDescription"),
    (271, "Make"), (272, "Model"), (274, "Orientation"), (277, "SamplesPerPixel"),
    (278, "RowsPerStrip"), (280, "MinSampleValue"), (281, "MaxSampleValue"), (282, "XResolution"),
    (283, "YResolution"), (284, "PlanarConfiguration"), (285, "PageName"), (286, "XPosition"),
    (287, "YPosition"), (290, "GrayResponseUnit"), (291, "GrayResponseCurve"), (292, "T4Options"),
    (293, "T6Options"), (296, "ResolutionUnit"), (297, "PageNumber"), (300, "ColorResponseUnit"),
    (301, "TransferFunction"), (305, "Software"), (306, "DateTime"), (315, "Artist"),
    (316, "HostComputer"), (317, "Predictor"), (318, "WhitePoint"), (319, "PrimaryChromaticities"),
    (320, "ColorMap"), (321, "HalftoneHints"), (322, "TileWidth"), (323, "TileLength"),
    (326, "BadFaxLines"), (327, "CleanFaxData"), (328, "ConsecutiveBadFaxLines"), (332, "InkSet"),
    (333, "InkNames"), (334, "NumberOfInks"), (336, "DotRange"), (337, "TargetPrinter"),
    (338, "ExtraSamples"), (339, "SampleFormat"), (340, "SMinSampleValue"),
    (341, "SMaxSampleValue"), (342, "TransferRange"), (343, "ClipPath"), (344, "XClipPathUnits"),
    (345, "YClipPathUnits"), (346, "Indexed"), (347, "JPEGTables"), (351, "OPIProxy"),
    (401, "ProfileType"), (402, "FaxProfile"), (403, "CodingMethods"), (404, "VersionYear"),
    (405, "ModeNumber"), (433, "Decode"), (434, "DefaultImageColor"), (435, "T82Options"),
    (512, "JPEGProc"), (515, "JPEGRestartInterval"), (517, "JPEGLosslessPredictors"),
    (518, "JPEGPointTransforms"), (529, "YCbCrCoefficients"), (530, "YCbCrSubSampling"),
    (531, "YCbCrPositioning"), (532, "ReferenceBlackWhite"), (559, "StripRowCounts"), (700, "XMP"),
    (4864, "AndorId"), (4869, "AndorTemperature"), (4876, "AndorExposureTime"),
    (4878, "AndorKineticCycleTime"), (4879, "AndorAccumulations"),
    (4881, "AndorAcquisitionCycleTime"), (4882, "AndorReadoutTime"), (4884, "AndorPhotonCounting"),
    (4885, "AndorEmDacLevel"), (4890, "AndorFrames"), (4896, "AndorHorizontalFlip"),
    (4897, "AndorVerticalFlip"), (4898, "AndorClockwise"), (4899, "AndorCounterClockwise"),
    (4904, "AndorVerticalClockVoltage"), (4905, "AndorVerticalShiftSpeed"),
    (4907, "AndorPreAmpSetting"), (4908, "AndorCameraSerial"), (4911, "AndorActualTemperature"),
    (4912, "AndorBaselineClamp"), (4913, "AndorPrescans"), (4914, "AndorModel"),
    (4915, "AndorChipSizeX"), (4916, "AndorChipSizeY"), (4944, "AndorBaselineOffset"),
    (4966, "AndorSoftwareVersion"), (18246, "Rating"), (18249, "RatingPercent"), (32781, "ImageID"),
    (32995, "Matteing"), (32996, "DataType"), (32997, "ImageDepth"), (32998, "TileDepth"),
    (33421, "CFARepeatPatternDim"), (33422, "CFAPattern"), (33423, "BatteryLevel"),
    (33432, "Copyright"), (33434, "ExposureTime"), (33437, "FNumber"), (33445, "MDFileTag"),
    (33446, "MDScalePixel"), (33447, "MDColorTable"), (33448, "MDLabName"), (33449, "MDSampleInfo"),
    (33450, "MDPrepDate"), (33451, "MDPrepTime"), (33452, "MDFileUnits"), (33471, "OlympusINI"),
    (33550, "ModelPixelScaleTag"), (33560, "OlympusSIS"), (33723, "IPTCNAA"),
    (33920, "IntergraphMatrixTag"), (33922, "ModelTiepointTag"), (34118, "CZ_SEM"),
    (34264, "ModelTransformationTag"), (34361, "MM_Header"), (34362, "MM_Stamp"),
    (34377, "ImageResources"), (34412, "CZ_LSMINFO"), (34675, "InterColorProfile"),
    (34680, "FEI_SFEG"), (34682, "FEI_HELIOS"), (34683, "FEI_TITAN"), (34735, "GeoKeyDirectoryTag"),
    (34736, "GeoDoubleParamsTag"), (34737, "GeoAsciiParamsTag"), (34850, "ExposureProgram"),
    (34852, "SpectralSensitivity"), (34855, "ISOSpeedRatings"), (34856, "OECF"),
    (34857, "Interlace"), (34858, "TimeZoneOffset"), (34859, "SelfTimerMode"),
    (34864, "SensitivityType"), (34865, "StandardOutputSensitivity"),
    (34866, "RecommendedExposureIndex"), (34867, "ISOSpeed"), (34868, "ISOSpeedLatitudeyyy"),
    (34869, "ISOSpeedLatitudezzz"), (36864, "ExifVersion"), (36867, "DateTimeOriginal"),
    (36868, "DateTimeDigitized"), (36880, "OffsetTime"), (36881, "OffsetTimeOriginal"),
    (36882, "OffsetTimeDigitized"), (37121, "ComponentsConfiguration"),
    (37122, "CompressedBitsPerPixel"), (37377, "ShutterSpeedValue"), (37378, "ApertureValue"),
    (37379, "BrightnessValue"), (37380, "ExposureBiasValue"), (37381, "MaxApertureValue"),
    (37382, "SubjectDistance"), (37383, "MeteringMode"), (37384, "LightSource"), (37385, "Flash"),
    (37386, "FocalLength"), (37387, "FlashEnergy"), (37388, "SpatialFrequencyResponse"),
    (37389, "Noise"), (37390, "FocalPlaneXResolution"), (37391, "FocalPlaneYResolution"),
    (37392, "FocalPlaneResolutionUnit"), (37393, "ImageNumber"), (37394, "SecurityClassification"),
    (37395, "ImageHistory"), (37396, "SubjectLocation"), (37397, "ExposureIndex"),
    (37398, "TIFFEPStandardID"), (37399, "SensingMethod"), (37500, "MakerNote"),
    (37510, "UserComment"), (37520, "SubsecTime"), (37521, "SubsecTimeOriginal"),
    (37522, "SubsecTimeDigitized"), (37702, "AgilentString"), (37724, "ImageSourceData"),
    (37888, "Temperature"), (37889, "Humidity"), (37890, "Pressure"), (37891, "WaterDepth"),
    (37892, "Acceleration"), (37893, "CameraElevationAngle"), (40091, "XPTitle"),
    (40092, "XPComment"), (40093, "XPAuthor"), (40094, "XPKeywords"), (40095, "XPSubject"),
    (40960, "FlashpixVersion"), (40961, "ColorSpace"), (40962, "PixelXDimension"),
    (40963, "PixelYDimension"), (40964, "RelatedSoundFile"), (41483, "FlashEnergy"),
    (41484, "SpatialFrequencyResponse"), (41486, "FocalPlaneXResolution"),
    (41487, "FocalPlaneYResolution"), (41488, "FocalPlaneResolutionUnit"),
    (41492, "SubjectLocation"), (41493, "ExposureIndex"), (41495, "SensingMethod"),
    (41728, "FileSource"), (41729, "SceneType"), (41730, "CFAPattern"), (41985, "CustomRendered"),
    (41986, "ExposureMode"), (41987, "WhiteBalance"), (41988, "DigitalZoomRatio"),
    (41989, "FocalLengthIn35mmFilm"), (41990, "SceneCaptureType"), (41991, "GainControl"),
    (41992, "Contrast"), (41993, "Saturation"), (41994, "Sharpness"),
    (41995, "DeviceSettingDescription"), (41996, "SubjectDistanceRange"), (42016, "ImageUniqueID"),
    (42032, "CameraOwnerName"), (42033, "BodySerialNumber"), (42034, "LensSpecification"),
    (42035, "LensMake"), (42036, "LensModel"), (42037, "LensSerialNumber"),
    (42080, "CompositeImage"), (42081, "SourceImageNumberCompositeImage"),
    (42082, "SourceExposureTimesCompositeImage"), (42112, "GDAL_METADATA"), (42113, "GDAL_NODATA"),
    (42240, "Gamma"), (50674, "LercParameters"), (50706, "DNGVersion"),
    (50707, "DNGBackwardVersion"), (50708, "UniqueCameraModel"), (50709, "LocalizedCameraModel"),
    (50714, "BlackLevel"), (50717, "WhiteLevel"), (50735, "CameraSerialNumber"),
    (50736, "LensInfo"), (50827, "OriginalRawFileName"), (50839, "IJMetadata"),
    (50844, "RPCCoefficientTag"), (50909, "GEO_METADATA"), (51023, "FibicsXML"),
    (51123, "MicroManagerMetadata"), (55001, "AperioMagnification"), (55002, "AperioMPP"),
    (55003, "AperioScanScopeID"), (55004, "AperioDate"), (65027, "JEOL_Header"), (65200, "FlexXML"),
];

#[rustfmt::skip]
const GPS: &[(u16, &str)] = &[
    (0, "GPSVersionID"), (1, "GPSLatitudeRef"), (2, "GPSLatitude"), (3, "GPSLongitudeRef"),
    (4, "GPSLongitude"), (5, "GPSAltitudeRef"), (6, "GPSAltitude"), (7, "GPSTimeStamp"),
    (8, "GPSSatellites"), (9, "GPSStatus"), (10, "GPSMeasureMode"), (11, "GPSDOP"),
    (12, "GPSSpeedRef"), (13, "GPSSpeed"), (14, "GPSTrackRef"), (15, "GPSTrack"),
    (16, "GPSImgDirectionRef"), (17, "GPSImgDirection"), (18, "GPSMapDatum"),
    (19, "GPSDestLatitudeRef"), (20, "GPSDestLatitude"), (21, "GPSDestLongitudeRef"),
    (22, "GPSDestLongitude"), (23, "GPSDestBearingRef"), (24, "GPSDestBearing"),
    (25, "GPSDestDistanceRef"), (26, "GPSDestDistance"), (27, "GPSProcessingMethod"),
    (28, "GPSAreaInformation"), (29, "GPSDateStamp"), (30, "GPSDifferential"),
    (31, "GPSHPositioningError"),
];

#[rustfmt::skip]
const INTEROPERABILITY: &[(u16, &str)] = &[
    (1, "InteroperabilityIndex"), (2, "InteroperabilityVersion"), (4096, "RelatedImageFileFormat"),
    (4097, "RelatedImageWidth"), (4098, "RelatedImageLength"),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_can_be_searched() {
        for names in [PAGE_AND_EXIF, GPS, INTEROPERABILITY] {
            assert!(names.is_sorted_by(|before, after| before.0 < after.0));
        }
    }
}
