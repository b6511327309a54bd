//! The encodings from before Unicode, and guessing which one a text is in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

/// How many bytes the guesses look at.
pub(super) const SAMPLE_BYTES: usize = 1 << 20;

/// The special characters that Western European labs write.
const USUAL: &str = "äöüÄÖÜßáàâãåçéèêëíîïñóôõøúûÅÉØæµ°±²³§€£©®–—‘’“”„…·×‰\u{a0}";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum CodePage {
    Standard(&'static Encoding),
    /// One of DOS, by its number.
    Dos(u16),
}

impl CodePage {
    /// The page of DOS that Python calls `cp850`, `ibm850` or `850`.
    pub(super) fn of_dos(name: &str) -> Option<CodePage> {
        let number = name
            .trim_start_matches("cp")
            .trim_start_matches("ibm")
            .parse()
            .ok()?;
        DECODING_TABLE_CP_MAP
            .contains_key(&number)
            .then_some(CodePage::Dos(number))
    }

    pub(super) fn name(self) -> String {
        match self {
            CodePage::Standard(encoding) => encoding.name().to_owned(),
            CodePage::Dos(number) => format!("cp{number}"),
        }
    }

    pub(super) fn decode(self, bytes: &[u8]) -> String {
        match self {
            CodePage::Standard(encoding) => {
                encoding.decode_without_bom_handling(bytes).0.into_owned()
            }
            CodePage::Dos(number) => {
                let table = DECODING_TABLE_CP_MAP.get(&number);
                table
                    .map(|it| it.decode_string_lossy(bytes))
                    .unwrap_or_default()
            }
        }
    }

    /// The page of a text that is not UTF-8.
    pub(super) fn guess(bytes: &[u8]) -> CodePage {
        let first_special = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
        let sample = &bytes[first_special.saturating_sub(64)..];
        let sample = &sample[..sample.len().min(SAMPLE_BYTES)];
        // Windows has quotation marks and rare letters where DOS has é, ü, ä and ö.
        let is_dos_letter = |run: &[u8]| {
            matches!(
                run,
                [
                    b'A'..=b'Z' | b'a'..=b'z',
                    0x81 | 0x82 | 0x84 | 0x94,
                    b'a'..=b'z',
                ]
            )
        };
        if sample.windows(3).any(is_dos_letter) && CodePage::Dos(850).looks_western(sample) {
            return CodePage::Dos(850);
        }
        if CodePage::Standard(WINDOWS_1252).looks_western(sample) {
            return CodePage::Standard(WINDOWS_1252);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, sample.len() < SAMPLE_BYTES);
        CodePage::Standard(detector.guess(None, Utf8Detection::Deny))
    }

    /// The detector is trained on prose and misjudges a few umlauts or a `µ` among numbers.
    pub(super) fn looks_western(self, sample: &[u8]) -> bool {
        // These stand for Czech or Polish letters in windows-1250, where they are followed by a letter.
        const DOUBTFUL: &str = "øè³æ£";
        let chars: Vec<char> = self.decode(sample).chars().collect();
        let usual = chars.iter().all(|&c| c.is_ascii() || USUAL.contains(c));
        let long_run = chars.windows(4).any(|run| !run.iter().any(char::is_ascii));
        let doubtful = |pair: &[char]| DOUBTFUL.contains(pair[0]) && pair[1].is_alphabetic();
        let may_be_eastern = matches!(self, CodePage::Standard(_))
            && chars.windows(2).filter(|pair| doubtful(pair)).count() >= 3;
        usual && !long_run && !may_be_eastern
    }
}
