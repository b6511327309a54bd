//! A list in one cell.
//!
//! `;` parts the items, and `\;` is a semicolon. Backslashes are doubled only right before a
//! semicolon, so that `C:\data` needs no escape and an item can still end in one.

use std::iter::repeat_n;

pub(crate) fn split(text: &str) -> Vec<String> {
    let (mut items, mut item) = (Vec::new(), String::new());
    let mut backslashes = 0;
    for letter in text.chars() {
        if letter != ';' {
            item.push(letter);
        } else {
            item.truncate(item.len() - usize::div_ceil(backslashes, 2));
            if backslashes % 2 == 1 {
                item.push(';');
            } else {
                items.push(std::mem::take(&mut item));
            }
        }
        backslashes = if letter == '\\' { backslashes + 1 } else { 0 };
    }
    items.push(item);
    items
}

pub(crate) fn join(items: impl IntoIterator<Item = String>) -> String {
    let mut text = String::new();
    let mut backslashes = 0;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            text.extend(repeat_n('\\', std::mem::take(&mut backslashes)));
            text.push(';');
        }
        for letter in item.chars() {
            if letter == ';' {
                text.extend(repeat_n('\\', backslashes + 1));
            }
            text.push(letter);
            backslashes = if letter == '\\' { backslashes + 1 } else { 0 };
        }
    }
    text
}
