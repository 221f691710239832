//! A switch for tests, whose small data would never reach most join orders or a second thread.

use std::sync::LazyLock;

/// With `BACKFIX_STRESS=n` each join takes its order number `n`, counting round and round, and
/// every loop that threads can divide is divided. No result may change.
pub(super) static STRESS: LazyLock<Option<usize>> =
    LazyLock::new(|| std::env::var("BACKFIX_STRESS").ok()?.parse().ok());
