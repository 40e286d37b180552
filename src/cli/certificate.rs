//! `--certificate`.

use super::output_file::OutputFile;
use super::session::Job;
use crate::answer::{Answer, Failure, Note};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct CertificateArgs {
    /// Write an SMT-LIB script with which z3 or cvc5 can confirm the answer
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    certificate: Option<PathBuf>,
}

pub struct Certificate(Option<OutputFile>);

impl CertificateArgs {
    pub fn is_given(&self) -> bool {
        self.certificate.is_some()
    }

    pub fn check(&self, input: &Path) -> Result<Certificate, Failure> {
        let file = self.certificate.as_ref().map(|path| OutputFile::check(path, input));
        Ok(Certificate(file.transpose()?))
    }
}

impl Certificate {
    pub fn is_wanted(&self) -> bool {
        self.0.is_some()
    }

    /// Writes the certificate of an answer if one was asked for, or adds a warning of why not.
    pub fn write(&self, job: &Job, answer: Answer) -> Result<Answer, Failure> {
        let Some(file) = &self.0 else { return Ok(answer) };
        let without = |cause: &str| {
            let message = format!("`{}` was not written: {cause}", file.path().display());
            let mut answer = answer.clone();
            answer.warnings.push(Note::warning(message));
            answer
        };
        job.fall_back_on(|slot| *slot = Some(without("a limit ended the work on the certificate")));
        let build = || answer.certificate(job.sketch, job.budget);
        match job.budget.stats().phase("certificate", build)? {
            Some(script) => file.write(script).map(|()| answer),
            None => Ok(without(&format!("this `{}` answer has no certificate", answer.verdict))),
        }
    }
}
