//! The libraries, tested through their public API.
