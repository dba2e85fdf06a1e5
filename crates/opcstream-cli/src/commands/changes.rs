//! What `clean` and `repair` say when they are done.

use opcstream::{Changed, FileType};

use crate::failure::Outcome;
use crate::location::Location;
use crate::terminal::{print_json, say, say_json};

/// `nothing` is what to say if there was no change.
pub(super) fn report(changed: &Changed, output: &Location, nothing: &str) {
    for change in changed.changes() {
        say(format_args!("{}: {change}", change.code()));
    }
    if changed.changes().is_empty() {
        say(format_args!("{nothing}"));
    }
    warn_of_extension(changed, output);
}

/// The JSON goes to standard error when the package takes standard output.
pub(super) fn report_json(changed: &Changed, output: &Location) -> Outcome {
    warn_of_extension(changed, output);
    if crate::output::is_standard_output(output) {
        say_json(changed)
    } else {
        print_json(changed)
    }
}

fn warn_of_extension(changed: &Changed, output: &Location) {
    let name = output.to_string();
    let claimed = name
        .rsplit_once('.')
        .and_then(|(_, extension)| extension.parse::<FileType>().ok());
    if let Some((own, claimed)) = changed.file_type().zip(claimed)
        && !own.passes_for(claimed)
    {
        say(format_args!(
            "warning: the output is named .{claimed}, but only .{own} fits it"
        ));
    }
}
