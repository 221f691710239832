//! A switch for tests, whose small data would never reach most join orders or a second thread.

use std::sync::LazyLock;

/// The number in `BACKFIX_STRESS`. Only a build with debug assertions looks at it.
///
/// With a multiple of 4, each join takes one of its compiled orders. With any other number it is
/// interpreted in orders that are drawn at random, and changes between them every few turns. All work
/// that threads can share is shared. Maintenance gives up half way if the number is odd, and
/// never if it is even. Some numbers change layouts, or group single tuples. The number also picks the
/// rewriting that leads a query, and when others challenge it. No result may change.
#[inline]
pub(crate) fn stress() -> Option<usize> {
    static STRESS: LazyLock<Option<usize>> =
        LazyLock::new(|| std::env::var("BACKFIX_STRESS").ok()?.parse().ok());
    if cfg!(debug_assertions) { *STRESS } else { None }
}
