//! Phrases that many messages share.

/// The known name that `written` is most likely a misspelling of.
pub(super) fn closest<'a>(
    written: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let tolerance = (written.len() + 1) / 3;
    let written = written.to_lowercase();
    let distance = |name: &str| {
        let unqualified = name.rsplit('.').next().unwrap_or(name);
        if unqualified.eq_ignore_ascii_case(&written) {
            Some(0)
        } else {
            (name.len().abs_diff(written.len()) <= tolerance)
                .then(|| strsim::osa_distance(&written, &name.to_lowercase()))
                .filter(|&distance| distance <= tolerance)
        }
    };
    known.into_iter().filter_map(|name| Some((distance(name)?, name))).min().map(|(_, name)| name)
}

/// "1 column" or "2 columns".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a", "a or b", "a, b or c".
pub(crate) fn alternatives(choices: &[&str]) -> String {
    match choices {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        _ => choices.concat(),
    }
}
