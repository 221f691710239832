//! A switch for tests, whose small data would never reach most join orders or a second thread.

use std::sync::LazyLock;

/// With `BACKFIX_STRESS=n` each join takes its order number `n`, counting round and round, and
/// every loop that threads can divide is divided. An upkeep gives up at once if `n` is odd, and
/// never if it is even. No result may change.
pub(crate) static STRESS: LazyLock<Option<usize>> =
    LazyLock::new(|| std::env::var("BACKFIX_STRESS").ok()?.parse().ok());
