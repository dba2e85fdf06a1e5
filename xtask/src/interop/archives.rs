//! Other ZIP readers on our simple layout, and renderers on our interleaved one.

use std::path::Path;

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use super::python;
use crate::project;

/// Makes `ours.zip` with every form of item that we write, and the folder `expected`.
fn varied_package(sh: &Shell, opc: &Path) -> Result<()> {
    let text: String = (0..200_000)
        .map(|number| format!("line {number}\n"))
        .collect();
    let photo: Vec<u8> = std::iter::successors(Some(1u64), |seed| {
        Some(seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1))
    })
    .map(|state| (state >> 56) as u8)
    .take(900_000)
    .collect();
    let files: [(&str, &[u8]); 5] = [
        ("long.txt", text.as_bytes()),
        ("short.txt", &text.as_bytes()[..5000]),
        ("empty.txt", b""),
        ("a/photo.jpeg", &photo),
        ("a/streamed.jpeg", &photo),
    ];
    for (name, data) in files {
        sh.write_file(format!("expected/{name}"), data)?;
    }
    cmd!(sh, "{opc} pack expected packed.zip").quiet().run()?;
    Ok(
        cmd!(sh, "{opc} edit packed.zip ours.zip --put a/streamed.jpeg=-")
            .stdin(&photo)
            .quiet()
            .run()?,
    )
}

fn same_as_expected(sh: &Shell) -> Result<()> {
    sh.remove_path("got/[Content_Types].xml")?;
    Ok(cmd!(sh, "diff -r expected got").quiet().run()?)
}

pub(super) fn python_zipfile(sh: &Shell, opc: &Path) -> Result<()> {
    varied_package(sh, opc)?;
    python(sh)
        .args(["-m", "zipfile", "-e", "ours.zip", "got"])
        .run()?;
    same_as_expected(sh)
}

pub(super) fn unzip(sh: &Shell, opc: &Path) -> Result<()> {
    varied_package(sh, opc)?;
    cmd!(sh, "unzip -t ours.zip").read()?;
    cmd!(sh, "unzip -q ours.zip -d got").read()?;
    same_as_expected(sh)
}

pub(super) fn bsdtar_from_a_pipe(sh: &Shell, opc: &Path) -> Result<()> {
    varied_package(sh, opc)?;
    sh.create_dir("got")?;
    cmd!(sh, "bsdtar -x -f - -C got")
        .stdin(sh.read_binary_file("ours.zip")?)
        .quiet()
        .run()?;
    same_as_expected(sh)
}

/// async_zip is a library, so its checks are among the cargo tests.
pub(super) fn async_zip(_: &Shell, _: &Path) -> Result<()> {
    let sh = project::shell()?;
    let output = cmd!(sh, "cargo test --quiet --workspace --tests async_zip_peer").read()?;
    ensure!(
        output
            .lines()
            .any(|line| line.starts_with("test result: ok.") && !line.contains("ok. 0 passed")),
        "no test ran"
    );
    Ok(())
}

/// Renders two pages from Ghostscript's XPS and from our interleaved copy, and compares the pixels.
fn renders_alike(
    sh: &Shell,
    opc: &Path,
    render: impl Fn(&str) -> Result<Vec<Vec<u8>>>,
) -> Result<()> {
    let page = |text: &str| {
        format!(
            "/Helvetica findfont 60 scalefont setfont 72 500 moveto ({text}) show 300 200 90 0 360 arc fill showpage\n"
        )
    };
    sh.write_file("pages.ps", page("First page") + &page("Second page"))?;
    cmd!(
        sh,
        "gs -q -dBATCH -dNOPAUSE -sDEVICE=xpswrite -sOutputFile=plain.xps pages.ps"
    )
    .quiet()
    .run()?;
    cmd!(
        sh,
        "{opc} convert plain.xps pieces.xps --layout interleaved --piece-size 300"
    )
    .quiet()
    .ignore_stderr()
    .run()?;
    ensure!(
        cmd!(sh, "unzip -l pieces.xps")
            .read()?
            .contains("1.fpage/[3].piece"),
        "the pages are not in pieces"
    );
    let plain = render("plain")?;
    let pieces = render("pieces")?;
    ensure!(plain[0] != plain[1], "the pages are blank");
    ensure!(plain == pieces, "the interleaved pages look different");
    Ok(())
}

fn pages(sh: &Shell, stem: &str) -> Result<Vec<Vec<u8>>> {
    (1..=2)
        .map(|page| Ok(sh.read_binary_file(format!("{stem}-{page}.png"))?))
        .collect()
}

pub(super) fn mupdf(sh: &Shell, opc: &Path) -> Result<()> {
    renders_alike(sh, opc, |stem| {
        cmd!(sh, "mutool draw -q -r 40 -o {stem}-%d.png {stem}.xps")
            .quiet()
            .ignore_stderr()
            .run()?;
        pages(sh, stem)
    })
}

pub(super) fn libgxps(sh: &Shell, opc: &Path) -> Result<()> {
    renders_alike(sh, opc, |stem| {
        cmd!(sh, "xpstopng -r 40 {stem}.xps {stem}").quiet().run()?;
        pages(sh, stem)
    })
}
