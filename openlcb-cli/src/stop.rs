//! Ctrl-C, SIGTERM and SIGHUP.

/// Catches Ctrl-C and SIGTERM from now on. The future is ready when one has come.
pub(crate) fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut interrupt, mut terminate) = {
        use tokio::signal::unix::{SignalKind, signal};
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut interrupt, mut terminate) =
        (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Catches the loss of the terminal from now on. Under `nohup`, standard error is no terminal, and the
/// signal stays ignored. On Windows, [`stop_signal`] covers it.
pub(crate) fn hangup() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let signal = {
        use std::io::IsTerminal;
        use tokio::signal::unix::{SignalKind, signal};
        std::io::stderr().is_terminal().then(|| signal(SignalKind::hangup())).transpose()?
    };
    Ok(async move {
        #[cfg(unix)]
        if let Some(mut signal) = signal {
            signal.recv().await;
            return;
        }
        std::future::pending().await
    })
}
