<?xml version="1.0"?>
<Signature xmlns="http://www.w3.org/2000/09/xmldsig#" xmlns:p="http://schemas.openxmlformats.org/package/2006/digital-signature" xml:lang="en">
  <SignedInfo>
    <!-- This comment is signed. -->
    <CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments"/>
    <SignatureMethod Algorithm="http://www.w3.org/2000/09/xmldsig#dsa-sha1"/>
    <Reference URI="#idPackageObject"><DigestMethod Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/><DigestValue>sbMOJR2CkZrAXB2Uvgx9ZHSQ3q8=</DigestValue></Reference>
  </SignedInfo>
  <SignatureValue>VBAy7tiPbWPKodThqFrYFV8NSy6clEsmb45y9dic2Co/BB3nTJVzpg==</SignatureValue>
  <KeyInfo><X509Data><X509Certificate>MIICuTCCAnegAwIBAgIUQT2AqKIWWSwfvU7RxfH5QJ1P8t8wCwYJYIZIAWUDBAMC
MA4xDDAKBgNVBAMMA2RzYTAeFw0yNjEyMjAwMjEyMDhaFw0yNzAxMTkwMjEyMDha
MA4xDDAKBgNVBAMMA2RzYTCCAbYwggErBgcqhkjOOAQBMIIBHgKBgQCFZVIOsXXC
WALAI0GSqs3402hrORRY1c7kxeSFA9I7PL3Ccyy9mgFi+i/PM25p+Guwijjq+yN/
3TCDbr81eGx+X+u8+C5QHApuvxJiLVfSeN7urSKNiAzylmSXxjiS6Bn0iTh+M3ls
EINuwnZu4p7+aVvKMxq/Cpw9UM/cl1c0BQIVAKvm+1YyJJk+YTdDTv41KVk5D3ub
AoGAPzOBC2+5eOGBJFjU0+/pKsw9N82LmzWl3bKb1JtAuLn9Epn6o5a3Hwu+Cpmw
v7w0LpN2s8FUvxwhSCBZK5TMqN0Z51lSL9RutyCzf4xO5px3IPwOdhH7CDgo18Nv
bFRymRACZ0BuhEGSlR30cNk/xhtVjKyTY+RidiQFzG+DAygDgYQAAoGAcMI5ulCd
kd0tdnKm8Iy/FSs3M722ideYaCMb1hEGUd3g1cY1TYNSnltQNis5Ic5N8vBgmPVf
pAVo+BUWGGaaYit+NUmV0DIIcMXSWVPm8ri/RGCVlCje5ozmsqnU5mypvxRTE/Zq
Vtc8xiMsA7uUUk5S8aqX1TZJDP8bir7GHLqjUzBRMB0GA1UdDgQWBBSerLP2rh94
ZMZI6F6aHjwAu7242zAfBgNVHSMEGDAWgBSerLP2rh94ZMZI6F6aHjwAu7242zAP
BgNVHRMBAf8EBTADAQH/MAsGCWCGSAFlAwQDAgMvADAsAhQCUe9FNgx9khBkXCAG
dLbh+pDZBwIUI8iiNH/tl11tJqgfMZUGFvLqEWU=
</X509Certificate></X509Data></KeyInfo>
  <Object Id="idPackageObject">
    <!-- This one is not. -->
    <Manifest><Reference URI="/a.bin?ContentType=application/octet-stream"><DigestMethod Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/><DigestValue>ByNagDDVqIr2pqdfhvO0Twz+kmw=</DigestValue></Reference></Manifest>
    <SignatureProperties><SignatureProperty Id="idSignatureTime" Target="">
      <p:SignatureTime><p:Format>YYYY-MM</p:Format><p:Value>2020-02</p:Value></p:SignatureTime>
    </SignatureProperty></SignatureProperties>
  </Object>
</Signature>
