//! `titin join`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use clap::builder::NonEmptyStringValueParser;
use clap::{Args, ValueHint};
use titin_core::Catalog;

use super::signals::Signals;
use super::terminal::tell;
use super::{FAILED, INTERRUPTED};
use crate::distributed::{self, Supply};
use crate::launch::by_hand::{wait_for_daemon, wait_for_ticket};
use crate::launch::check_interface;
use crate::launch::descendants::Descendants;
use crate::{Diagnostic, Mistakes};

#[derive(Args)]
pub(super) struct Arguments {
    /// The run folder, a copy of the ticket in it, or - to read the ticket from standard input
    #[arg(value_hint = ValueHint::AnyPath)]
    ticket: PathBuf,
    /// Run the instances whose `on` names this host or site
    #[arg(long = "as", value_name = "HOST")]
    seat: Option<String>,
    /// Listen only on this network interface
    #[arg(long, value_name = "NAME|ADDRESS", value_parser = NonEmptyStringValueParser::new())]
    interface: Option<String>,
    /// At another site: the file of its daemon [default: $TITIN_OVERLAY, or ~/.config/titin/overlay.toml]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    overlay: Option<PathBuf>,
    /// How long to wait for the ticket to appear, and for that daemon
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    wait: u64,
}

pub(super) fn join(arguments: Arguments, catalog: Catalog, signals: &Signals) -> Result<ExitCode, Mistakes> {
    let Arguments { ticket, seat, interface, overlay, wait } = arguments;
    interface.as_deref().map(check_interface).transpose()?;
    let mut ticket = wait_for_ticket(&ticket, Duration::from_secs(wait))?;
    wait_for_daemon(&mut ticket, overlay.as_deref(), Duration::from_secs(wait))?;
    let _descendants = Descendants::adopt();
    signals.defer_to_run();
    Ok(
        match distributed::join(&ticket, seat, interface, Supply::Catalog(catalog), Some(signals.interrupt()))
        {
            _ if signals.interrupt().load(Ordering::SeqCst) => INTERRUPTED.into(),
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                tell(&Diagnostic::error(error));
                FAILED.into()
            }
        },
    )
}
