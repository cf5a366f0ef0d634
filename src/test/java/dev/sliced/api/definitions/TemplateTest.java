package dev.sliced.api.definitions;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class TemplateTest extends ServiceTestBase {
    private static final String KEY =
            "listKeys(resourceId('Microsoft.Storage/storageAccounts', parameters('account')), '2016-01-01').keys[0].value";
    private static final String TEMPLATE = """
        {"$schema": "deploymentTemplate.json#", "contentVersion": "1.0.0.0",
         "parameters": {"account": {"type": "string"}, "regions": {"type": "array", "defaultValue": ["north", "south"]},
                        "withArchive": {"type": "bool", "defaultValue": false}, "onlyForTheSite": {"type": "securestring"}},
         "variables": {"factory": "[concat('f', uniqueString(resourceGroup().id))]", "every": {"frequency": "Hour", "interval": "[add(1, 1)]"}},
         "resources": [
           {"type": "Microsoft.Web/sites", "name": "[parameters('onlyForTheSite')]"},
           {"type": "Microsoft.DataFactory/datafactories", "name": "[variables('factory')]", "location": "[resourceGroup().location]", "resources": [
             {"type": "gateways", "name": "office"},
             {"type": "linkedservices", "name": "blobs", "dependsOn": ["[reference('x')]"], "properties": {"type": "AzureStorage",
              "typeProperties": {"connectionString": "[concat('AccountName=', parameters('Account'), ';AccountKey=', %s)]"}}},
             {"type": "datasets", "name": "archive", "condition": "[parameters('withArchive')]"}]},
           {"type": "Microsoft.DataFactory/datafactories/datasets", "copy": {"name": "each", "count": "[length(parameters('regions'))]"},
            "name": "[concat(variables('factory'), '/', parameters('regions')[copyIndex()])]",
            "properties": {"type": "AzureBlob", "linkedServiceName": "blobs", "description": "[[not an expression]",
              "typeProperties": {"folderPath": "[format('sales/{0:D2}', copyIndex(1))]"}, "availability": "[variables('every')]"}}]}""".formatted(KEY);

    private Api.Reply apply(String template, String parameters) {
        return api.post("apply", "[" + template + ", {parameters:{" + parameters + "}}]");
    }

    @Test
    void allThatIsMissingIsAskedForByName() {
        assertThat(api.post("apply", TEMPLATE).problems("/error/details"))
                .containsExactly(
                        "account: this parameter has no defaultValue; send a parameters file with {\"parameters\": {\"account\": {\"value\": ...}}}",
                        KEY + ": only Azure knows this value; send a parameters file with {\"parameters\": {\"" + KEY
                                + "\": {\"value\": ...}}}");
    }

    @Test
    void theFactorysResourcesAreRegisteredAndTheRestIsListed() {
        Api.Reply reply = apply(
                        TEMPLATE, "account:{value:'shop'}, acount:{value:'x'}, \"" + KEY + "\":{value:'c2VjcmV0'}")
                .ok();

        assertThat(reply.json().path("created").valueStream().map(JsonNode::asString))
                .containsExactly("linkedservices/blobs", "datasets/north", "datasets/south");
        assertThat(reply.json().path("leftOut").valueStream().map(JsonNode::asString))
                .containsExactly(
                        "Microsoft.Web/sites [parameters('onlyForTheSite')]: no part of a factory",
                        "Microsoft.DataFactory/datafactories/gateways office: Sliced connects directly",
                        "Microsoft.DataFactory/datafactories/datasets archive: its condition is false");
        assertThat(reply.problems("/warnings")).singleElement().asString().contains("acount", "no effect");
        assertThat(api.get("datasets/south").text()).contains("sales/02", "\"interval\":2", "\"[not an expression]\"");
        assertThat(api.get("linkedservices/blobs").text())
                .contains("AccountName=shop")
                .doesNotContain("c2VjcmV0");
    }

    private Api.Reply describing(String expression) {
        return api.post("apply", """
            {variables: {loop: "[variables('Loop')]", big: "[padLeft('', 1000000, 'x')]", copy: [{name: 'squares', count: 3, input: "[mul(copyIndex('squares'), copyIndex('squares'))]"}]},
             resources: [{type: 'Microsoft.DataFactory/dataFactories/linkedServices', name: 'f/s', properties: {type: 'Other', description: "%s"}}]}""".formatted(expression));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        [toUpper(replace('it''s', 's', 'z'))]                               | IT'Z
        [if(equals(1, 2), listKeys('x').y, substring('abcd', 1, 2))]        | bc
        [join(skip(split('a,b;c', createArray(',', ';')), 1), '-')]         | b-c
        [string(union(json('{\\"a\\": 1}'), createObject('b', true())))]    | {"a":1,"b":true}
        [concat( last(variables('squares')) , not(empty('x')), take('abc', 9) )] | 4Trueabc
        [uri('https://h.example/a/b.json', 'c.json')]                       | https://h.example/a/c.json
        [base64ToString(base64(padLeft(string(mod(17, 10)), 3, '0')))]      | 007
        [a] and [b                                                          | [a] and [b
        """)
    void expressionsAreEvaluated(String expression, String expected) {
        describing(expression).ok();

        assertThat(api.get("linkedservices/s").at("/properties/description")).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        [variables('loop')]                             | depends on itself
        [parameters('none')]                            | have no 'none'
        [dbo].[Orders]                                  | must start with [[
        [concat('hunter2', )]                           | needs a function
        [div(1, 0)]                                     | out of range
        [filter('hunter2')]                             | does not know the function filter
        [replace(variables('big'), 'x', variables('big'))] | would be longer
        [concat(variables('big'), variables('big'), 'x')] | 2000000 characters each
        """)
    void aFaultyExpressionIsNamedByItsPlace(String expression, String why) {
        assertThat(describing(expression).refused(400))
                .contains(why)
                .containsAnyOf("resources[0].properties.description", "variables.")
                .doesNotContain("hunter2");
    }

    @Test
    void theTemplatesOfOneRequestShareOneLimit() {
        String template =
                "{resources:[{type:'Microsoft.DataFactory/dataFactories/linkedServices', name:'f/s', copy:{name:'c', count:700}, properties:{type:'Other', description:\"[padLeft('', 30000, 'x')]\"}}]}";

        assertThat(api.post("apply", "[" + template + "," + template + "]").refused(400))
                .contains("in one request");
    }
}
