//! From bytes to text with one kind of line end.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::MAX_LINES;
use super::source::{in_file, unreadable};
use super::text::excerpt;
use crate::check;
use crate::error::{Error, Result};

/// The first bytes of a zip archive, as in .xlsx and .ods, and of an .xls file.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];

/// The text of the file named `file`, with `\n` for every line end.
pub(super) fn decode<'a>(
    file: &str,
    bytes: &'a [u8],
    given: Option<&'static Encoding>,
) -> Result<Cow<'a, str>> {
    let whole = |cause: Error| in_file(file, None, None, cause);
    if WORKBOOK_SIGNATURES.iter().any(|signature| bytes.starts_with(signature)) {
        return Err(whole(unreadable("this is a workbook or an archive, not text: save the sheet as CSV")));
    }
    let (encoding, bytes) = match (Encoding::for_bom(bytes), given) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, Some(encoding)) => (encoding, bytes),
        (None, None) => (detect(file, bytes)?, bytes),
    };
    let (mut text, malformed) = encoding.decode_without_bom_handling(bytes);
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if malformed {
        let line = line_at(text.as_bytes(), text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        let cause = unreadable(format!("the text is not valid {}", encoding.name()));
        return Err(in_file(file, Some(line), None, cause));
    }
    check::size("lines", line_at(text.as_bytes(), text.len().saturating_sub(1)), MAX_LINES).map_err(whole)?;
    Ok(text)
}

/// The line, from 1, of the byte at `offset`.
fn line_at(bytes: &[u8], offset: usize) -> usize {
    let count = |end: u8| bytes[..offset].iter().filter(|&&byte| byte == end).count();
    1 + count(b'\n').max(count(b'\r'))
}

/// The encoding of a file with no byte-order mark.
fn detect(file: &str, bytes: &[u8]) -> Result<&'static Encoding> {
    // Digits and separators leave one byte of each UTF-16 pair at zero.
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    for (encoding, high) in [(UTF_16LE, 1), (UTF_16BE, 0)] {
        if 2 * pairs.iter().filter(|pair| pair[high] == 0 && pair[1 - high] != 0).count() > pairs.len() {
            return Ok(encoding);
        }
    }
    let Err(not_utf_8) = str::from_utf8(bytes) else { return Ok(UTF_8) };

    // Western words have an accent or two in a row; other scripts' code pages have whole words outside ASCII.
    let foreign = |run: &[u8]| run.iter().all(|&byte| byte >= 0x80 && byte != 0xA0);
    let mixed = || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let Some(offset) =
        bytes.windows(3).position(foreign).or_else(|| mixed().then(|| not_utf_8.valid_up_to()))
    else {
        return Ok(WINDOWS_1252);
    };
    let word = bytes[offset..].split(|byte| b",;\t\r\n".contains(byte)).next().unwrap_or_default();
    let cause = Error::Ambiguous {
        text: excerpt(&WINDOWS_1252.decode_without_bom_handling(word).0),
        readings: "in any of several encodings, since the file is neither UTF-8 nor plainly windows-1252",
        option: "ReadOptions::with_encoding, or save the file as UTF-8",
    };
    Err(in_file(file, Some(line_at(bytes, offset)), None, cause))
}
