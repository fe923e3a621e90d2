<?xml version="1.0" encoding="utf-8"?>
<salt-grain>
 <name>griddrc</name>
 <version>0.1.0</version>
 <api-version>0.28; python</api-version>
 <title>griddrc</title>
 <doc>Checks the cell that is being edited against its design rules, and opens the result in the marker browser. Needs the griddrc command.</doc>
 <license>Apache-2.0</license>
</salt-grain>
