//! Setting up TLS such that plain HTTP works where TLS cannot.

use std::io;

use reqwest::{Certificate, ClientBuilder, redirect};

const OLD_PROCESSOR: &str = "this processor lacks instructions that opc's TLS needs; \
    fetch the package with another program, and pipe it in";

/// What graviola asserts, with a panic, when it is first used.
fn is_processor_supported() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("aes")
        && is_x86_feature_detected!("pclmulqdq")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("adx")
        && is_x86_feature_detected!("avx2");
    #[cfg(target_arch = "aarch64")]
    return std::arch::is_aarch64_feature_detected!("neon")
        && std::arch::is_aarch64_feature_detected!("aes")
        && std::arch::is_aarch64_feature_detected!("pmull")
        && std::arch::is_aarch64_feature_detected!("sha2");
}

/// Fails if a request to `url` would end in that panic.
pub(super) fn admit(url: &reqwest::Url) -> io::Result<()> {
    admit_on(url, is_processor_supported())
}

fn admit_on(url: &reqwest::Url, is_supported: bool) -> io::Result<()> {
    if url.scheme() == "https" && !is_supported {
        return Err(io::Error::other(OLD_PROCESSOR));
    }
    Ok(())
}

/// Builds a client that trusts `roots`, or else the system's.
pub(super) fn build(
    builder: impl Fn() -> ClientBuilder,
    roots: Option<Vec<Certificate>>,
) -> reqwest::Result<reqwest::Client> {
    // It fails only if a provider is installed already.
    rustls_graviola::default_provider().install_default().ok();
    let builder = || {
        builder().redirect(redirect::Policy::custom(|attempt| {
            match admit(attempt.url()) {
                Ok(()) => redirect::Policy::default().redirect(attempt),
                Err(error) => attempt.error(error),
            }
        }))
    };
    match roots {
        Some(roots) => builder().tls_certs_only(roots).build(),
        // On a system with no roots, only a connection that needs one should fail.
        None => builder()
            .build()
            .or_else(|_| builder().tls_certs_only([]).build()),
    }
}

#[cfg(test)]
mod tests {
    use super::admit_on;

    #[test]
    fn an_old_processor_is_refused_only_tls() {
        let error = admit_on(&"https://a.example/b".parse().unwrap(), false).unwrap_err();
        assert!(error.to_string().contains("processor"));
        assert!(admit_on(&"http://a.example/b".parse().unwrap(), false).is_ok());
    }
}
