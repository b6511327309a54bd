<?xml version="1.0"?>
<RunInfo Version="2">
  <Run Id="240514_M00001_0007_AB123" Number="7">
    <Reads>
      <Read Number="1" NumCycles="151" IsIndexedRead="N"/>
      <Read Number="2" NumCycles="8" IsIndexedRead="Y"/>
      <Read Number="3" NumCycles="151" IsIndexedRead="N"/>
    </Reads>
  </Run>
</RunInfo>
