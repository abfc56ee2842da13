<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-holterdesk-study">
    <comment>Holterdesk study</comment>
    <icon name="holterdesk"/>
    <glob pattern="*.holter"/>
  </mime-type>
  <mime-type type="application/x-wfdb-header">
    <comment>WFDB record</comment>
    <sub-class-of type="text/plain"/>
    <icon name="holterdesk"/>
    <glob pattern="*.hea"/>
  </mime-type>
  <mime-type type="application/x-edf">
    <comment>EDF recording</comment>
    <icon name="holterdesk"/>
    <glob pattern="*.edf"/>
  </mime-type>
  <!-- Bitmap fonts have the same suffix; the content decides. -->
  <mime-type type="application/x-biosemi-bdf">
    <comment>BDF recording</comment>
    <icon name="holterdesk"/>
    <glob pattern="*.bdf"/>
    <magic><match type="string" offset="1" value="BIOSEMI"/></magic>
  </mime-type>
  <mime-type type="application/x-ishne">
    <comment>ISHNE recording</comment>
    <icon name="holterdesk"/>
    <glob pattern="*.ecg"/>
    <magic><match type="string" offset="0" value="ISHNE1.0"/></magic>
  </mime-type>
</mime-info>
