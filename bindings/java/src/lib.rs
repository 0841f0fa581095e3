//! Titin for Java.
