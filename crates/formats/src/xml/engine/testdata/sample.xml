<?xml version="1.0"?>
<!DOCTYPE lab [<!ENTITY unit "K"> <!ENTITY sign "<by>me</by>"> <!ATTLIST run id ID #IMPLIED>]>
<lab xmlns:p="urn:p" xmlns:same="urn:p" xml:lang="en-GB">
  <run id="r1" n="1.5e3" p:state="done">head<v u="&unit;">4.2</v><!-- note --><v u="T">-9</v>tail</run>
  <run id="r2" n=" 12 " ref="r1 r3"><v u="K">1E-2</v><?check ok?>&sign;</run>
  <run id="r3" n="+3" xml:lang="de"><v>  a  <![CDATA[b]]> </v><größe/></run>
  <p:run/><same:run/><p:note xmlns:q="urn:q" xml:id="n1"><q:c/></p:note>
  <änderung xmlns="urn:d"><div/></änderung><div>2</div><a-b.c/>
</lab>
