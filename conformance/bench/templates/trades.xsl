<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <trades count="{count(//order)}">
      <xsl:apply-templates select="//order"/>
    </trades>
  </xsl:template>
  <xsl:template match="order">
    <trade stock="{symbol}">
      <xsl:value-of select="price * quantity"/>
    </trade>
  </xsl:template>
</xsl:stylesheet>
